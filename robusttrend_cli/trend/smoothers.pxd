cimport cython

@cython.locals(sums="double[::1]", keep=double, total=double)
cpdef local_sums(const double[::1] terms, const unsigned char[::1] is_first, double reach)
@cython.locals(levels="double[::1]", slopes="double[::1]", sums="double[::1]")
cpdef squared_errors(
    const double[::1] values, const double[::1] steps, double first, double drift,
    const double[:, ::1] grid,
)
@cython.locals(found="double[:, ::1]", level=double, slope=double)
cpdef states(
    const double[::1] values, const double[::1] steps, double first, double drift, double alpha,
    double beta, double phi,
)
