cimport cython

cdef double VALUE_MARGIN, REMAINDER_MARGIN, LEAST_Z, GROWING_SHARE, SHORTEST_BLOCK, LONGEST_BLOCK
cdef Py_ssize_t INCIDENT_ROWS, FIRST_ROWS, BLOCKS, BLOCK_ROWS
cdef Py_ssize_t MEASURES, LONGEST_MEAN, HIGHEST, LOWEST, NORM, ROWS, SINCE

@cython.final
cdef class Records:
    cdef readonly object blocks
    cdef readonly double[::1] remainders
    cdef readonly Py_ssize_t quiet
    cdef readonly double growing
    cdef double[::1] older, newest
    cdef double precision

    cdef keep(self, blocks)
    @cython.locals(
        passed=Py_ssize_t, size=double, total=double, summed=Py_ssize_t, rows=Py_ssize_t,
        i=Py_ssize_t, k=Py_ssize_t,
    )
    cpdef add(self, double value, double remainder, double now)
    cdef bint is_block_full(self, double now) noexcept
    cdef bint note(self, Py_ssize_t k, double x) noexcept
    cdef double highest(self, Py_ssize_t k) noexcept
    cdef double lowest(self, Py_ssize_t k) noexcept

@cython.locals(records=Records)
cpdef dict incidents(const double[:] values, const double[:] remainders, const double[:] times)
