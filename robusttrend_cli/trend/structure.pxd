cimport cython

from robusttrend_cli.trend.smoother cimport Smoother

cdef double FADE, SHORTEST_END

cdef class Structure(Smoother):
    cdef public double gamma, shortest
    cdef public bint strict
    cdef double[::1] _chi2
    cdef readonly object chi2

    @cython.locals(largest=double, size=double)
    cdef void propose(self, const double[:] pilot) noexcept nogil
    cdef double excess(self, const double[:] pilot, Py_ssize_t i) noexcept nogil
    cdef void _test_jumps(self) noexcept nogil
    cpdef void revise(self, double bar, bint adding) except *
    @cython.locals(first=Py_ssize_t, side=double, now=double)
    cdef void reweigh(self) noexcept nogil
    @cython.locals(
        i=Py_ssize_t, count=Py_ssize_t, total=double, doubted=bint, edge=Py_ssize_t,
        least=double, most=double,
    )
    cdef void readmit_end(self, Py_ssize_t end, Py_ssize_t inward) noexcept nogil
    cdef Py_ssize_t next_jump(self, Py_ssize_t after) noexcept nogil
    @cython.locals(at=Py_ssize_t, after=Py_ssize_t, before=double, weakest=bint, dropped=bint)
    cdef void prune(self, double bar) noexcept nogil
    @cython.locals(at=Py_ssize_t, after=Py_ssize_t, before=Py_ssize_t, to=Py_ssize_t, size=double)
    cdef void relocate(self) noexcept nogil
    @cython.locals(i=Py_ssize_t, across=double)
    cdef void readmit_stairs(self, Py_ssize_t at, Py_ssize_t direction) noexcept nogil
    @cython.locals(best=Py_ssize_t, least=double, inside=double, total=double, row=Py_ssize_t)
    cdef (Py_ssize_t, double) best_place(
        self, Py_ssize_t at, Py_ssize_t limit, Py_ssize_t direction
    ) noexcept nogil
    cdef double extra_loss(self, Py_ssize_t i, Py_ssize_t direction, double change) noexcept nogil
    cdef double loss(self, double chi2) noexcept nogil
    @cython.locals(
        start=Py_ssize_t, end=Py_ssize_t, length=double, into=double, out=double, inner=bint,
        brief=bint, height=double,
    )
    cdef void dissolve(self) noexcept nogil
    @cython.locals(best=Py_ssize_t, most=double, distance=double)
    cdef void add(self, double bar) noexcept nogil
