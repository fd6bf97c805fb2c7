cimport cython

@cython.locals(bits="unsigned long long[::1]", k=Py_ssize_t)
cdef _summed(const unsigned char[::1] is_new, const unsigned long long[::1] steps)
