cimport cython

from robusttrend_cli.trend.estimate.breaks cimport Beam
from robusttrend_cli.trend.model.kalman cimport Recursions, predicted

@cython.final
cdef class Follower:
    cdef readonly object model
    cdef readonly Py_ssize_t count
    cdef readonly double noise
    cdef Py_ssize_t fitted, smoothed_from, known_break, run
    cdef double gamma, fade, flat_chi2
    cdef double lively_noise, slope_variance, lively_variance
    cdef double[::1] values, steps, noises, weights, variances, lively_noises, lively_variances
    cdef double[:, ::1] filtered, smoothed
    cdef Recursions series
    cdef Beam beam

    cpdef (double, double, double) expected(self, double step)
    @cython.locals(score=double)
    cpdef void add(self, double value, double step, double spread)
    cpdef bint is_surprised(self, Py_ssize_t least_run)
    cpdef Py_ssize_t latest_break(self)
    @cython.locals(level=double, slope=double)
    cdef (double, double) newest(self)
    @cython.locals(most=double)
    cpdef double leaning(self)
    @cython.locals(before=Py_ssize_t, slope=double)
    cpdef (double, double, double, double) at(self, Py_ssize_t i)
