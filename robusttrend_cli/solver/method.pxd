cimport cython
from libc.stdint cimport int64_t

from robusttrend_cli.solver.banded cimport BandedSystem, vectorised

cdef double median_of_five(double a, double b, double c, double d, double e) noexcept nogil
@cython.locals(clipped=double)
cdef double huber(double residual, double gamma) noexcept nogil
@cython.locals(
    values="const double[:]", steps="const double[:]", weights="const double[:]",
    gamma="const double[:]", lambda1="const double[:]", lambda2="const double[:]",
    total=double, before=double, cost=double, jump=double, slope=double,
)
cpdef double objective_at(problem, const double[::1] trend)

cdef class Method(BandedSystem):
    cdef const double[:] _values, _steps, _weights, _gamma, _lambda1, _lambda2, _scale
    cdef double abs_tol, rel_tol, centre, scale, unit
    cdef Py_ssize_t max_iter
    cdef bint converged, logging
    cdef double[::1] y, weight, gamma
    cdef double[:, ::1] penalty
    cdef readonly double[:, ::1] history

    cpdef void solve(
        self,
        const int64_t[:, ::1] stretches,
        const int64_t[::1] which,
        double[::1] trend,
        double[:, ::1] outcomes,
    ) except *
    cdef void store(
        self, Py_ssize_t iterations, double[::1] trend, Py_ssize_t start, double[::1] outcome
    ) noexcept nogil
    cdef Py_ssize_t iterate(self) noexcept nogil
    @cython.locals(observed=bint)
    cdef void load(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
    cdef vectorised guess(self) noexcept nogil
    cdef void differentiate(self) noexcept nogil
    @cython.locals(total=double)
    cdef double objective(self) noexcept nogil
    cdef double in_data_units(self, double cost) noexcept nogil
