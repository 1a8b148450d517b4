from libc.stdint cimport uint32_t


cdef extern from "edge_table.h" nogil:
    # The tally counts an edge's pairs. If weighted, it is its last step of change.
    ctypedef struct Edge:
        double mean, weight
        uint32_t tally, key
    ctypedef struct EdgeTable:
        Edge* cells
        uint32_t size, count
    void PREFETCH(const void*)
    uint32_t cells_for(Py_ssize_t)
    void expect_edge(const EdgeTable*, uint32_t)
    Edge* find_edge(const EdgeTable*, uint32_t)
    bint is_crowded(const EdgeTable*)
    void fill_table(EdgeTable*, const EdgeTable*)
    void remove_edge(EdgeTable*, Edge*)
