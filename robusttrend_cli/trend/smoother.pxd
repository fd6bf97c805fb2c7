cimport cython

cdef class Smoother:
    cdef readonly Py_ssize_t n
    cdef double first_level, first_slope, vague
    cdef double[::1] _y, _step, _variance, _weight, _jump, _give, _bend, _flatness
    cdef double[::1] _trend, _surprise, _jump_pull, _jump_grip, _bend_pull, _bend_grip
    cdef double[:, ::1] trace
    cdef public double correlation
    cdef public bint sloped
    cdef readonly double evidence
    cdef readonly object y, step, variance, weight, jump, give, trend, surprise

    cpdef tuple likelihood(self, double loosen)
    cdef double both_passes(self) noexcept nogil
    @cython.locals(
        level=double, slope=double, echo=double, squares=double, count=double, logs=double,
        product=double, ll=double, ls=double, ss=double, le=double, se=double, ee=double,
        ml=double, ms=double, me=double, miss=double, trust=double,
    )
    cdef (double, double, double) forward(self, double loosen, bint keep) noexcept nogil
    @cython.locals(
        rl=double, rs=double, re=double, ll=double, ls=double, ss=double, le=double, se=double,
        ee=double, nl=double, ns=double, ne=double, known=double, miss=double, own=double,
        spread=double, widest=double,
    )
    cdef void backward(self) noexcept nogil
