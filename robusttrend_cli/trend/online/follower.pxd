cimport cython
from libc.stdint cimport int64_t

from robusttrend_cli.trend.estimate.breaks cimport Beam, weight_of
from robusttrend_cli.trend.model.kalman cimport Recursions, predicted

cdef Py_ssize_t VALUES, STEPS, NOISE, WEIGHTS, VARIANCE

@cython.final
cdef class Follower:
    cdef Py_ssize_t count, fitted, smoothed_from, known_until, least_age, least_run, run, leans
    cdef double centre, unit, error_factor, flat_chi2, width
    cdef int64_t[::1] numbers
    cdef double[:, :, ::1] tables
    cdef double[:, ::1] filtered, smoothed
    cdef Recursions series
    cdef Beam beam

    cdef void filter_from(self, Py_ssize_t first)
    cpdef bint add(self, int64_t number, double value, double step, double spread)
    cdef bint has_grown(self, Py_ssize_t rows, Py_ssize_t least)
    cdef Py_ssize_t latest_break(self)
    @cython.locals(i=Py_ssize_t, before=Py_ssize_t, level=double, slope=double)
    cpdef at(self, int64_t number)
    cpdef ahead(self, double steps)
    @cython.locals(level=double, slope=double)
    cdef (double, double) newest(self)
    cdef double leaning(self)
    cdef point(self, double level, double slope, double variance, Py_ssize_t i)
