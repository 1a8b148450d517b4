/* A hash table from keys to indices, with linear probing. Its size is a power of two,
 * and it is never full. A key of 0 marks an empty cell. */
#include "platform.h"

typedef struct {
    uint64_t key;
    ptrdiff_t index;
} Cell;

INLINE size_t home_cell(uint64_t key, size_t size) {
    return (size_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 28) & (size - 1);
}

/* The cell that has the key, or else the empty one where it would go. */
static inline Cell *find_cell(Cell *cells, size_t size, uint64_t key) {
    size_t at = home_cell(key, size);
    while (cells[at].key && cells[at].key != key) at = (at + 1) & (size - 1);
    return cells + at;
}

/* Remove a key that is there, and close the gap that it leaves in a run. */
static inline void remove_key(Cell *cells, size_t size, uint64_t key) {
    size_t gap = find_cell(cells, size, key) - cells, mask = size - 1;
    for (size_t at = (gap + 1) & mask; cells[at].key; at = (at + 1) & mask)
        if (((at - home_cell(cells[at].key, size)) & mask) >= ((at - gap) & mask)) {
            cells[gap] = cells[at];
            gap = at;
        }
    cells[gap].key = 0;
}
