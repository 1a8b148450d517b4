/* A hash table of edges, with linear probing. It has fewer than 2^32 cells, and is
 * never full. A key of 0 marks an empty cell. */
#include "platform.h"

typedef struct {
    uint64_t key;
    double mean, weight; /* of the pairs of samples that the edge stands for */
    int64_t tally;
} Edge;

INLINE size_t home_cell(uint64_t key, size_t size) {
    key *= UINT64_C(0x9e3779b97f4a7c15);
    key = (key ^ key >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return (size_t)((key >> 32) * size >> 32);
}

INLINE size_t next_cell(size_t at, size_t size) { return at + 1 == size ? 0 : at + 1; }

INLINE size_t cells_between(size_t from, size_t to, size_t size) {
    return to >= from ? to - from : to + size - from;
}

INLINE void expect_edge(const Edge *cells, size_t size, uint64_t key) {
    PREFETCH(cells + home_cell(key, size));
    PREFETCH(cells + home_cell(key, size) + 2);
}

/* The cell that has the key, or else the empty one where it would go. */
static inline Edge *find_edge(Edge *cells, size_t size, uint64_t key) {
    size_t at = home_cell(key, size);
    while (cells[at].key && cells[at].key != key) at = next_cell(at, size);
    return cells + at;
}

/* Empty a cell, and close the gap that it leaves in a run. */
static inline void remove_edge(Edge *cells, size_t size, Edge *edge) {
    size_t gap = edge - cells;
    for (size_t at = next_cell(gap, size); cells[at].key; at = next_cell(at, size))
        if (cells_between(home_cell(cells[at].key, size), at, size)
            >= cells_between(gap, at, size)) {
            cells[gap] = cells[at];
            gap = at;
        }
    cells[gap].key = 0;
}
