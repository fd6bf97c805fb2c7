cimport cython

@cython.locals(found="double[::1]")
cpdef rises(const double[:] trend, const double[:] steps, const Py_ssize_t[:] at)
@cython.locals(rise=double, gentler=double)
cdef double _rise(
    const double[:] trend, const double[:] steps, Py_ssize_t first, Py_ssize_t stop
) noexcept
@cython.locals(groups="Py_ssize_t[::1]")
cpdef grouped(const Py_ssize_t[:] at, const double[:] sizes, Py_ssize_t reach)

@cython.final
cdef class _Levels:
    cdef const double[:] values, noise, weights, trend
    cdef object limits
    cdef double gamma
    cdef Py_ssize_t reach

    @cython.locals(first=Py_ssize_t, other=Py_ssize_t, room=Py_ssize_t, needed=double)
    cpdef Py_ssize_t too_short(self, Py_ssize_t row, Py_ssize_t side) except -1
    cdef Py_ssize_t life(
        self, Py_ssize_t first, Py_ssize_t side, Py_ssize_t room, double height
    ) noexcept
    @cython.locals(total=double)
    cdef double support(
        self, Py_ssize_t first, Py_ssize_t side, Py_ssize_t life, double other_level
    ) noexcept
