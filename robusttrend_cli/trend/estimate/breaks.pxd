cimport cython
from libc.stdint cimport int64_t

from robusttrend_cli.solver.banded cimport vectorised
from robusttrend_cli.trend.model.kalman cimport (
    Filters, Recursions, jumped, kinked, state_t, updated,
)

cdef int JUMP, KINK

cdef double weight_of(double chi2, double gamma, double fade) noexcept nogil

@cython.final
cdef class Beam:
    cdef Recursions series
    cdef Filters filters
    cdef double gamma, fade, outlier_cost, jump_price, kink_price
    cdef double[::1] costs, misfits, first_weights
    cdef int64_t[::1] latest, earlier
    cdef Py_ssize_t best

    cpdef breaks(self)
    @cython.locals(chi2=double)
    cdef void search(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
    cdef vectorised step(self, Py_ssize_t i) noexcept nogil
    @cython.locals(worst=Py_ssize_t, most=double, is_new=bint, price=double, node=Py_ssize_t)
    cdef void branch(self, state_t x, Py_ssize_t i, double decay, int kind, double cost, double misfit) noexcept nogil

@cython.locals(beam=Beam)
cpdef with_breaks(model, prices, forced)
