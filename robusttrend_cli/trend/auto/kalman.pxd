cimport cython

from robusttrend_cli.solver.banded cimport vectorised

ctypedef (double, double, double, double, double, double, double, double, double) state_t
ctypedef (double, double, double, double, double, double) six_t
ctypedef double[::1] row_t

cdef double DIFFUSE_VARIANCE, LEAST_PREDICTION_VARIANCE, WIDEST_DELETION_VARIANCE

cdef six_t _innovation(
    state_t x, double value, double variance, double weight, double phi
) noexcept nogil
@cython.locals(slope=double, Pss=double)
cdef state_t _next(
    state_t x, six_t innovation, six_t transition, double decay, double factor
) noexcept nogil
cpdef state_t filter_row(
    state_t last, double step, double slope_variance, double value, double noise, double weight
) noexcept
cdef double _decay(double phi, double step) noexcept nogil

@cython.final
cdef class _Recursions:
    cdef const double[::1] values, steps, noise, weights, jumps, slope_variance, slope_change
    cdef double phi, first_level, first_slope, log_likelihood
    cdef state_t last
    cdef bint sloped
    cdef Py_ssize_t rows

    @cython.locals(slope=double, Pss=double)
    cdef inline state_t first(self) noexcept nogil
    cdef inline six_t transition(self, Py_ssize_t i) noexcept nogil
    @cython.locals(x=state_t, total=double, product=double)
    cdef vectorised forward(self, double[:, ::1] filtered) noexcept nogil
    @cython.locals(
        level=row_t, slope=row_t, ar=row_t, Pll=row_t, Pls=row_t, Pss=row_t, Pla=row_t, Psa=row_t,
        Paa=row_t, squares=row_t, logs=row_t, decays=row_t, products=row_t,
        x=state_t, step=double, same=bint,
    )
    cdef vectorised forward_each(
        self, const double[::1] factors, const double[::1] phis, double[:, ::1] work
    ) noexcept nogil
    @cython.locals(
        rl=double, rs=double, ra=double, deleted=double,
        Nll=double, Nls=double, Nss=double, Nla=double, Nsa=double, Naa=double,
    )
    cdef vectorised backward(
        self, const double[:, ::1] filtered, double[:, ::1] smoothed
    ) noexcept nogil

@cython.locals(recursions=_Recursions, filtered="double[:, ::1]", smoothed="double[:, ::1]")
cpdef smooth(model)
@cython.locals(recursions=_Recursions, work="double[:, ::1]")
cpdef tuple likelihood_terms(model, const double[::1] factors, const double[::1] phis)
