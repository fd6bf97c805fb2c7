cimport cython

from robusttrend_cli.trend.structure cimport Structure

cdef double LOOSEST

cdef class Bending(Structure):
    cdef double[::1] _flat, _duration, share
    cdef readonly object duration
    cdef readonly double extent
    cdef double[:, ::1] terms, sums

    @cython.locals(total=double)
    cpdef double freedom(self) noexcept
    @cython.locals(evidence=double)
    cpdef double adapt(self, int rounds, double reach, double prior, double price=*) noexcept
    @cython.locals(segments=double, slope=double, chi2=double)
    cpdef void find_flats(self) noexcept
    cdef double slope_variance(self, Py_ssize_t i) noexcept nogil
    @cython.locals(one=double, two=double, keep=double)
    cdef void sum_nearby(self, double reach) noexcept nogil
    cpdef void smooth_twice(self, const double[::1] give, double factor, bint flat) except *
