cimport cython
from libc.stdint cimport int64_t

@cython.locals(found="double[:, ::1]", totals="double[::1]", squares=double, shown=double)
cdef _means_and_errors(const double[:, :] means, const double[:, :] weights, Py_ssize_t stride)
@cython.locals(
    ratios="double[::1]", gains="double[::1]", band="double[::1]", outstanding=double, tiny=double,
    rounding=double, shrinkage=double, full_gain=double,
)
cdef _gains(const double[::1] power, const double[::1] noise, Py_ssize_t phases)
@cython.locals(sums="double[::1]", means="double[::1]", neighbours=Py_ssize_t, tiny=double)
cdef _nearby(const double[::1] power)
@cython.locals(summed="double[:, ::1]", means="double[:, :, ::1]", pad=Py_ssize_t)
cdef _neighbour_means(
    const double[:, :] sums, const double[:, :] weights, const int64_t[::1] reaches
)
cdef double _triangle(
    const double[:, ::1] summed, Py_ssize_t i, Py_ssize_t k, Py_ssize_t reach, double own
) noexcept nogil
@cython.locals(clipped="double[:, ::1]")
cdef _clipped(
    const double[:, :] cells, const double[:, :] weights, const double[:, :] centres,
    const double[::1] limits,
)
