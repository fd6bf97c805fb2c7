cimport cython

cdef extern from "vectorised.h":
    ctypedef void vectorised "VECTORISED void"

ctypedef (double, double, double, double, double) form_t
ctypedef (double, double, double, double) frontiers_t

cdef class BandedSystem:
    cdef Py_ssize_t n
    cdef double[::1] step
    cdef double[:, ::1] x, quadratic, linear, gain

    @cython.final
    cdef vectorised solve_system(self) noexcept nogil
    @cython.final
    cdef vectorised solve_systems(self, BandedSystem other) noexcept nogil
    @cython.final
    cdef inline void _clear_ends(self) noexcept nogil
    @cython.final
    cdef inline frontiers_t _eliminate_from(
        self, Py_ssize_t done, form_t left, form_t right
    ) noexcept nogil
    @cython.final
    cdef inline frontiers_t _substitute_from(
        self, Py_ssize_t left_over, frontiers_t frontiers
    ) noexcept nogil
    @cython.final
    cdef inline form_t _from_left(self, Py_ssize_t k, form_t form) noexcept nogil
    @cython.final
    cdef inline form_t _from_right(self, Py_ssize_t k, form_t form) noexcept nogil
    @cython.final
    cdef inline frontiers_t _outwards(self, Py_ssize_t k, frontiers_t frontiers) noexcept nogil
    @cython.final
    cdef inline form_t _eliminate(self, Py_ssize_t i, form_t form) noexcept nogil
    @cython.final
    cdef inline form_t _advance(self, Py_ssize_t edge, double sign, form_t form) noexcept nogil
    @cython.final
    cdef inline double _substitute(self, Py_ssize_t i, double level, double slope) noexcept nogil
