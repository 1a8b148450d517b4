/* A small hash table of edges, with linear probing. It is never full. */
#include <string.h>

#include "platform.h"

typedef struct {
    double mean, weight; /* of the pairs of samples that the edge stands for */
    uint32_t tally;
    uint32_t key; /* 0 marks an empty cell */
} Edge;

typedef struct {
    Edge *cells;
    uint32_t size, count;
} EdgeTable;

INLINE uint32_t cells_for(ptrdiff_t count) { return (uint32_t)(count + count / 2 + 1); }

INLINE uint32_t slot_cell(const EdgeTable *table, uint32_t key) {
    return (uint32_t)((uint64_t)(uint32_t)(key * 0x9e3779b1u) * table->size >> 32);
}

INLINE uint32_t next_cell(const EdgeTable *table, uint32_t at) {
    return at + 1 == table->size ? 0 : at + 1;
}

INLINE uint32_t cells_between(const EdgeTable *table, uint32_t from, uint32_t to) {
    return to >= from ? to - from : to + table->size - from;
}

INLINE void expect_edge(const EdgeTable *table, uint32_t key) {
    PREFETCH(table->cells + slot_cell(table, key));
}

/* The cell that has the key, or else the empty one where it would go. */
INLINE Edge *find_edge(const EdgeTable *table, uint32_t key) {
    uint32_t at = slot_cell(table, key);
    while (table->cells[at].key && table->cells[at].key != key) at = next_cell(table, at);
    return table->cells + at;
}

INLINE int is_crowded(const EdgeTable *table) {
    return table->count + table->count / 5 + 2 > table->size;
}

/* Fill new cells with the edges of another table, which may have none yet. */
static inline void fill_table(EdgeTable *table, const EdgeTable *old) {
    memset(table->cells, 0, table->size * sizeof(Edge));
    for (uint32_t at = 0; at < old->size; at++)
        if (old->cells[at].key) *find_edge(table, old->cells[at].key) = old->cells[at];
}

/* Empty a cell, and close the gap that it leaves in a run. */
static inline void remove_edge(EdgeTable *table, Edge *edge) {
    Edge *cells = table->cells;
    uint32_t gap = (uint32_t)(edge - cells);
    for (uint32_t at = next_cell(table, gap); cells[at].key; at = next_cell(table, at))
        if (cells_between(table, slot_cell(table, cells[at].key), at)
            >= cells_between(table, gap, at)) {
            cells[gap] = cells[at];
            gap = at;
        }
    cells[gap].key = 0;
    table->count--;
}
