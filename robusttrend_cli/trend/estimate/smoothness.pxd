cimport cython

@cython.locals(sums="double[:, ::1]", one=double, two=double, keep=double)
cdef _pooled(const double[::1] terms, const double[::1] shares, double reach)
