cimport cython
from libc.stdint cimport int64_t

from robusttrend_cli.solver.method cimport median_of_five

cdef double TRIM, TRIMMED_FACTOR, CLIP, CLIPPED_VARIANCE, PRECISION, FEW_ROWS, QUANTISED_NOISE
cdef double QUANTISED_MOVES, QUANTISED_RESTS, QUANTISED_CHANGES, QUANTISED_LEVELS

cdef Py_ssize_t PARTS

@cython.locals(size=double, term=double, total=double, count=double)
cdef (double, double) mean_within(
    const double[::1] x, Py_ssize_t first, Py_ssize_t stop, double shrink, double limit, bint squared
) noexcept nogil
@cython.locals(limit=double, count=double, kept=double, mean=double)
cdef double trimmed_mean(const double[::1] x, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
@cython.locals(size=double)
cpdef double spread_of(const double[::1] x, Py_ssize_t first, Py_ssize_t stop) noexcept nogil
@cython.locals(
    count=Py_ssize_t, seen=Py_ssize_t, due=Py_ssize_t, oldest=double, middle=double,
    before=double, after=double, share=double, off=double,
)
cdef double roughness(
    const double[:] y, const double[:] step, Py_ssize_t first, Py_ssize_t stop, double[::1] work
) noexcept nogil
@cython.locals(
    count=Py_ssize_t, changes=Py_ssize_t, moves=Py_ssize_t, resting=bint,
    low=double, high=double, last=double, floor=double
)
cdef (double, double, double) least_noise(
    const double[:] y, Py_ssize_t first, Py_ssize_t stop, double[::1] work
) noexcept nogil
@cython.locals(least=double, median=double, distance=double, count=Py_ssize_t)
cdef double scatter(
    const double[:] y, Py_ssize_t first, Py_ssize_t stop, double[::1] work
) noexcept nogil

cpdef double spread(const double[::1] x) noexcept
@cython.locals(each="double[::1]")
cpdef spreads(const double[::1] x, const int64_t[:] edges)
@cython.locals(noise=double, found="double[:, ::1]", work="double[::1]")
cpdef survey(const double[:] values, const double[:] steps, const int64_t[:] edges)
@cython.locals(each="double[::1]", local="double[::1]", size=double)
cpdef local_spreads(
    const double[::1] x, Py_ssize_t count, double usual, double change, double least
)
