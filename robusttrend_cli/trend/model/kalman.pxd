cimport cython

from robusttrend_cli.solver.banded cimport vectorised

ctypedef (double, double, double, double, double, double) state_t
ctypedef (double, double, double, double) four_t
ctypedef double[64] each_t  # MOST_FILTERS

cdef double DIFFUSE, WIDEST_DELETION
cdef int JUMP

cdef double decay_over(double step, double phi) noexcept nogil
cdef state_t predicted(state_t x, double step, double slope_variance) noexcept nogil
cdef state_t jumped(state_t x, double slope_variance, four_t observation) noexcept nogil
cdef state_t kinked(
    state_t x, double step, double slope_variance, four_t observation, double weight
) noexcept nogil
cdef four_t innovation_of(state_t x, four_t observation) noexcept nogil
cdef state_t updated(state_t x, four_t observation, double weight) noexcept nogil

@cython.final
cdef class Recursions:
    cdef const double[::1] values, steps, noise, weights, slope_variance
    cdef const signed char[::1] breaks
    cdef double phi, first_level, first_slope, log_likelihood
    cdef state_t last
    cdef bint sloped
    cdef Py_ssize_t rows

    @cython.locals(slope=double, Pss=double)
    cdef state_t first(self, double doubt) noexcept nogil
    cdef four_t observation(self, Py_ssize_t i, double decay) noexcept nogil
    cdef four_t jump_observation(self, Py_ssize_t i, double decay) noexcept nogil
    @cython.locals(x=state_t, total=double, product=double, decay=double, weight=double)
    cdef vectorised forward(
        self, double[:, ::1] filtered, Py_ssize_t first, Py_ssize_t stop
    ) noexcept nogil
    @cython.locals(rl=double, rs=double, Nll=double, Nls=double, Nss=double, step=double)
    cdef vectorised backward(
        self, const double[:, ::1] filtered, double[:, ::1] smoothed, Py_ssize_t first,
        Py_ssize_t stop,
    ) noexcept nogil

@cython.final
cdef class Filters:
    cdef Recursions series
    cdef Py_ssize_t count
    cdef double step
    cdef each_t level, slope, Pll, Pls, Pss, det
    cdef each_t factors, phis, weights, F, chi2, step_decays, decays

    cdef state_t get(self, Py_ssize_t k) noexcept nogil
    cdef void set(self, Py_ssize_t k, state_t x) noexcept nogil
    cdef vectorised predict(self, Py_ssize_t i) noexcept nogil
    cdef vectorised update(self, Py_ssize_t i) noexcept nogil

@cython.locals(series=Recursions, filtered="double[:, ::1]", smoothed="double[:, ::1]")
cdef tuple _both_passes(model, Py_ssize_t count)
@cython.locals(
    series=Recursions, filters=Filters, sums="double[:, ::1]", products="double[::1]",
    is_trusted=bint,
)
cpdef likelihood_terms(model, const double[::1] factors, const double[::1] phis)
