cimport cython

from robusttrend_cli.solver.method cimport Method

cdef double RELAXATION, LEAST_RHO
cdef double FIRST_GAIN, GAIN, SLACK, JUMP_SOFTNESS, BEND_SOFTNESS, REACH, HALF_REACH_AT, WARM_DOUBT

cdef class Admm(Method):
    cdef double first_rho, primal, eps_primal, dual, eps_dual
    cdef bint warm
    cdef double[:, ::1] z, v, softness
    cdef double[:, :] memory

    cdef Py_ssize_t iterate(self) noexcept nogil
    @cython.locals(rho=double)
    cdef void start(self) noexcept nogil
    cdef void recall(self) noexcept nogil
    cdef void remember(self) noexcept nogil
    cdef void majorize(self) noexcept nogil
    @cython.locals(v=double, pull=double)
    cdef void shrink(self, double reach) noexcept nogil
    @cython.final
    cdef inline double ideal_rho(
        self, Py_ssize_t term, Py_ssize_t i, double slack, double softness
    ) noexcept nogil
    @cython.final
    cdef inline void tie(self, Py_ssize_t term, Py_ssize_t i, double rho) noexcept nogil
    @cython.locals(residual=double, size_x=double, size_z=double)
    cdef void measure_primal(self) noexcept nogil
    @cython.locals(residual=double, size=double, before=double, tension=double)
    cdef void measure_dual(self) noexcept nogil
    @cython.final
    cdef inline double free_size(self, Py_ssize_t term, Py_ssize_t i) noexcept nogil
    cdef double mean_rho(self) noexcept nogil
    cdef void record(self, Py_ssize_t row) noexcept nogil
