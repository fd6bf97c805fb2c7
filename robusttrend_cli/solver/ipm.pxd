cimport cython

from robusttrend_cli.solver.method cimport Method

cdef double TO_BOUNDARY, LEAST_QUADRATIC

cdef class Ipm(Method):
    cdef double[:, ::1] point, u, du, offset
    cdef double[:, :, ::1] slack, multiplier, target

    cdef Py_ssize_t iterate(self) noexcept nogil
    cdef void start(self, double objective) noexcept nogil
    @cython.locals(scaling=double, offset=double, du=double, move=double, steepest=double)
    cdef double direction(self) noexcept nogil
    @cython.final
    cdef inline double multiplier_move(
        self, Py_ssize_t side, Py_ssize_t term, Py_ssize_t i
    ) noexcept nogil
    @cython.locals(now=double, second_order=double, pairs=double, ratio=double, centring=double)
    cdef void correct(self, double length) noexcept nogil
    cdef void advance(self, double length) noexcept nogil
    @cython.locals(gap=double, capped=double, clipped=double, size=double)
    cdef (double, double) gap(self) noexcept nogil
    cdef void smooth_guess(self) noexcept nogil
