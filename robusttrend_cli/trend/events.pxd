cimport cython
from libc.stdint cimport int64_t

cdef double LEAST_CONVEX_RISE, LEAST_CONVEX_SHIFT

cdef class _Reader:
    cdef const double[:] trend, steps, noise
    cdef const unsigned char[:] jumps
    cdef bint known
    cdef Py_ssize_t stair_rows
    cdef double[::1] slope, shift, before

    cpdef void read_all(self, const int64_t[:] edges) except *
    @cython.locals(i=Py_ssize_t, start=Py_ssize_t, end=Py_ssize_t, tallest=Py_ssize_t, size=double)
    cdef void read(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
    @cython.locals(before=double, after=double, background=double, rise=double)
    cdef double excess(self, Py_ssize_t i, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
