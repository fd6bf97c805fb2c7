cimport cython
from libc.stdint cimport int64_t

from robusttrend_cli.solver.banded cimport vectorised
from robusttrend_cli.solver.method cimport Method

cdef double RELAXATION, LEAST_RHO
cdef double FIRST_GAIN, GAIN, DUAL_MARGIN, JUMP_OFFSET, BEND_OFFSET
cdef double RHO_CHANGE, HALF_CHANGE_AT, WARM_MARGIN, MOST_EPS_GROWTH, UNBOUNDED
cdef Py_ssize_t PARTIAL_SUMS

cdef class Admm(Method):
    cdef double first_rho, primal, eps_primal, dual, eps_dual
    cdef bint warm
    cdef Py_ssize_t iteration
    cdef double[:, ::1] z, v, z_offset, sums
    cdef double[:, :] memory

    cdef Py_ssize_t iterate(self) noexcept nogil
    @cython.locals(ours=Py_ssize_t, theirs=Py_ssize_t)
    cpdef void solve_with(
        self,
        Admm other,
        const int64_t[:, ::1] stretches,
        const int64_t[::1] which,
        double[::1] trend,
        double[:, ::1] outcomes,
    ) except *
    cdef vectorised begin(self) noexcept nogil
    cdef bint is_done(self) noexcept nogil
    cdef Py_ssize_t finish(self) noexcept nogil
    cdef void update(self) noexcept nogil
    @cython.locals(rho=double)
    cdef void start(self) noexcept nogil
    cdef void recall(self) noexcept nogil
    cdef void remember(self) noexcept nogil
    cdef vectorised majorize(self) noexcept nogil
    @cython.locals(v=double, unclipped=double)
    cdef vectorised shrink(self, double factor) noexcept nogil
    @cython.final
    cdef inline double ideal_rho(
        self, Py_ssize_t term, Py_ssize_t i, double margin, double z_offset
    ) noexcept nogil
    @cython.final
    cdef inline void set_rho(self, Py_ssize_t term, Py_ssize_t i, double rho) noexcept nogil
    @cython.locals(residual=double, size_x=double, size_z=double, too_large=double, may_stop=bint)
    cdef vectorised measure_primal(self) noexcept nogil
    @cython.locals(residual=double, size=double, before=double, dual_sum=double)
    cdef void measure_dual(self) noexcept nogil
    @cython.final
    cdef inline double free_size(self, Py_ssize_t term, Py_ssize_t i) noexcept nogil
    cdef double mean_rho(self) noexcept nogil
    cdef void record(self, Py_ssize_t row) noexcept nogil
