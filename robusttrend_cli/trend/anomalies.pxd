cimport cython

cdef Py_ssize_t MEASURES, LONGEST_MEAN, BLOCKS, HIGHEST, LOWEST, SQUARES, ROWS, SINCE

@cython.final
cdef class Records:
    cdef readonly double[:, ::1] blocks
    cdef readonly double[::1] recent
    cdef readonly Py_ssize_t quiet_rows
    cdef double[::1] all
    cdef double margin, least_z, precision, incident_rows, first_rows, block_rows
    cdef double shortest_block, longest_block

    @cython.locals(
        passed=Py_ssize_t, size=double, total=double, summed=Py_ssize_t, rows=Py_ssize_t,
        i=Py_ssize_t, k=Py_ssize_t,
    )
    cpdef add(self, double value, double remainder, double now)
    cdef bint is_block_full(self, double now) noexcept
    cdef bint note(self, Py_ssize_t k, double x) noexcept
    cdef void count_row(self, double now) noexcept

@cython.locals(records=Records)
cpdef dict incidents(const double[:] values, const double[:] remainders, const double[:] times)
