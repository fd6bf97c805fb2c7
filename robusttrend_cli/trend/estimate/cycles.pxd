cimport cython
from libc.stdint cimport int64_t

@cython.locals(sums="double[::1]", means="double[::1]", is_even=Py_ssize_t, share=double)
cdef _centred_means(const double[::1] values, Py_ssize_t length)
@cython.locals(medians="double[::1]", ordered="double[::1]", count=Py_ssize_t, j=Py_ssize_t)
cdef _medians(const double[:, :] means, const double[:, :] weights)
@cython.locals(table="double[:, ::1]", tiny=double)
cdef _cell_means(
    const int64_t[::1] cells, const double[:] values, const double[:] weights, Py_ssize_t size
)
@cython.locals(cycles=double)
cdef double _rows_a_cycle(const double[::1] position, const double[:] weights) noexcept nogil
@cython.locals(turn=double)
cdef double _usual_fraction(const double[:] position) noexcept
@cython.locals(rows="Py_ssize_t[::1]", columns="Py_ssize_t[::1]", cycle=Py_ssize_t)
cdef _leave_out_unseen(
    int64_t[::1] cells, const double[:] weights, Py_ssize_t cycles, Py_ssize_t phases
)
@cython.locals(count=Py_ssize_t)
cdef Py_ssize_t _number_the_seen(Py_ssize_t[::1] is_seen) noexcept
@cython.locals(ranks="double[::1]", first=Py_ssize_t, infinity=double)
cdef _ranks(const double[::1] values, const Py_ssize_t[::1] order)
