cdef extern from "heap.h" nogil:
    enum: HEAP_BRANCHES
    ctypedef struct Entry:
        double value
        Py_ssize_t index
    void heap_push(Entry* heap, Py_ssize_t size, Entry entry)
    void heap_pop(Entry* heap, Py_ssize_t size)
    void heap_replace(Entry* heap, Py_ssize_t size, Entry entry)

cdef struct List:
    Entry* entries
    Py_ssize_t size, capacity
