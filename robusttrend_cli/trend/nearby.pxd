cimport cython

@cython.locals(total=double, keep=double)
cpdef void sum_nearby(
    const double[::1] x, const double[::1] freedom, double reach, double[::1] out
) except *
