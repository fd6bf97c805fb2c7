cimport cython

ctypedef double[::1] row_t

cdef double DIFFUSE_VARIANCE, LEAST_JUMP_INFORMATION
cdef double END_RUN_RATIO, END_RUN_SCORE, END_SHARE, HOPELESS_JUMP, JUMP_SPACING, LEAST_PROPOSAL
cdef double LONGEST_BURST, MOVE_PATIENCE, SETTLING_ROWS, SHORTEST_END_LEVEL, SHORTEST_LEVEL

@cython.locals(rises=row_t, jumps=row_t, before=double, after=double, rise=double)
cpdef proposed(const double[::1] pilot, const double[::1] steps, const double[::1] noise)

@cython.locals(kept=row_t, at=Py_ssize_t, before=Py_ssize_t, weakest=bint, dropped=bint)
cpdef pruned(const double[::1] jumps, const double[::1] chi2, double threshold)

@cython.locals(more=row_t, best=Py_ssize_t, most=double, distance=double, inside=bint)
cpdef added(
    const double[::1] jumps, const double[::1] chi2, const double[::1] sizes,
    const double[::1] freedom, double threshold,
)

@cython.final
cdef class _Loss:
    cdef double[::1] residuals
    cdef const double[::1] noise, weights
    cdef double phi, most

    @cython.locals(
        best=Py_ssize_t, least=double, passed=double, total=double, row=Py_ssize_t, carried=double
    )
    cdef (Py_ssize_t, double) best_move(
        self, Py_ssize_t at, double size, Py_ssize_t limit, Py_ssize_t direction
    ) noexcept nogil
    cdef double change(
        self, Py_ssize_t i, Py_ssize_t direction, double residual, double carried
    ) noexcept nogil
    cdef double of(self, double chi2) noexcept nogil

@cython.locals(loss=_Loss, jumps=row_t, moved=row_t, before=Py_ssize_t, at=Py_ssize_t, to=Py_ssize_t)
cpdef relocated(model, residuals, double cutoff)

@cython.locals(
    jumps=row_t, weights=row_t, inward=Py_ssize_t, end=Py_ssize_t, i=Py_ssize_t, count=Py_ssize_t,
    edge=Py_ssize_t, total=double, doubted=bint, least=double, most=double,
)
cpdef with_end_levels(model, const double[::1] residuals, const double[::1] scores)

@cython.locals(
    values="const double[::1]",
    jumps=row_t, weights=row_t, noise=row_t, above=double, below=double, between=double,
    start=Py_ssize_t, length=double, into=double, out=double, inner=bint, needed=double,
    height=double, is_brief=bint, is_faint=bint,
)
cpdef without_brief_levels(model, shortest, double gamma, double faint)

@cython.locals(inward=Py_ssize_t, first=Py_ssize_t, count=Py_ssize_t, i=Py_ssize_t)
cdef Py_ssize_t _settling_rows(
    const double[::1] values, const double[::1] weights, Py_ssize_t edge, Py_ssize_t other,
    double height,
) noexcept nogil

cdef Py_ssize_t _next_jump(const double[::1] jumps, Py_ssize_t after) noexcept nogil

@cython.locals(
    jumps="const double[::1]", noise="const double[::1]", score="const double[::1]",
    information="const double[::1]", sizes="double[::1]", chi2="double[::1]", variance=double,
)
cpdef tuple tested(model, smoothed)
