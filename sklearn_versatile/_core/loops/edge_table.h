/* A small hash table of edges, with linear probing. It is never full. */
#include <stdlib.h>

#include "platform.h"

typedef struct {
    double mean, weight; /* of the pairs of samples that the edge stands for */
    uint32_t tally;
    uint32_t key; /* 0 marks an empty cell */
} Edge;

typedef struct {
    Edge *cells;
    uint32_t size, count;
    int is_own; /* whether the cells are its to free */
} Table;

INLINE uint32_t cells_for(ptrdiff_t count) { return (uint32_t)(count + count / 2 + 1); }

INLINE uint32_t home_cell(const Table *table, uint32_t key) {
    return (uint32_t)((uint64_t)(uint32_t)(key * 0x9e3779b1u) * table->size >> 32);
}

INLINE uint32_t next_cell(const Table *table, uint32_t at) {
    return at + 1 == table->size ? 0 : at + 1;
}

INLINE uint32_t cells_between(const Table *table, uint32_t from, uint32_t to) {
    return to >= from ? to - from : to + table->size - from;
}

INLINE void expect_edge(const Table *table, uint32_t key) {
    PREFETCH(table->cells + home_cell(table, key));
}

/* The cell that has the key, or else the empty one where it would go. */
INLINE Edge *find_edge(const Table *table, uint32_t key) {
    uint32_t at = home_cell(table, key);
    while (table->cells[at].key && table->cells[at].key != key) at = next_cell(table, at);
    return table->cells + at;
}

static inline void drop_table(Table *table) {
    if (table->is_own) free(table->cells);
    table->is_own = 0;
}

/* Add an edge whose key is new. Return its cell, or NULL if there is no memory. */
static inline Edge *add_edge(Table *table, Edge edge) {
    if (table->count + table->count / 4 + 2 > table->size) {
        Table grown = {NULL, cells_for(2 * (ptrdiff_t)table->count + 2), table->count, 1};
        if (!(grown.cells = (Edge *)calloc(grown.size, sizeof(Edge)))) return NULL;
        for (Edge *old = table->cells; old < table->cells + table->size; old++)
            if (old->key) *find_edge(&grown, old->key) = *old;
        drop_table(table);
        *table = grown;
    }
    Edge *cell = find_edge(table, edge.key);
    *cell = edge;
    table->count++;
    return cell;
}

/* Empty a cell, and close the gap that it leaves in a run. */
static inline void remove_edge(Table *table, Edge *edge) {
    Edge *cells = table->cells;
    uint32_t gap = (uint32_t)(edge - cells);
    for (uint32_t at = next_cell(table, gap); cells[at].key; at = next_cell(table, at))
        if (cells_between(table, home_cell(table, cells[at].key), at)
            >= cells_between(table, gap, at)) {
            cells[gap] = cells[at];
            gap = at;
        }
    cells[gap].key = 0;
    table->count--;
}
