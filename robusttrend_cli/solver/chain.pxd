cimport cython

ctypedef (double, double, double, double, double) form_t

cdef class Chain:
    cdef Py_ssize_t n
    cdef double[::1] step
    cdef double[:, ::1] x, stiffness, force, gain

    @cython.final
    cdef void balance(self) noexcept nogil
    @cython.final
    cdef inline form_t _bend(self, Py_ssize_t i, form_t form) noexcept nogil
    @cython.final
    cdef inline form_t _advance(self, Py_ssize_t edge, double sign, form_t form) noexcept nogil
    @cython.final
    cdef inline double _unbend(self, Py_ssize_t i, double level, double slope) noexcept nogil
