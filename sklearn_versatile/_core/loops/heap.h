/* A heap of indices, the lowest value first, and of equal values the lowest index.
 * With four children a node, it is half as deep, and they share a cache line. */
#ifndef VERSATILE_HEAP_H
#define VERSATILE_HEAP_H

#include "platform.h"

enum { HEAP_BRANCHES = 4 };

typedef struct {
    double value;
    ptrdiff_t index;
} Entry;

INLINE int comes_before(Entry a, Entry b) {
    return (a.value < b.value) | ((a.value == b.value) & (a.index < b.index));
}

/* Add an entry to a heap of `size`, which has room for it. */
static inline void heap_push(Entry *heap, ptrdiff_t size, Entry entry) {
    for (; size > 0 && comes_before(entry, heap[(size - 1) / HEAP_BRANCHES]); size = (size - 1) / HEAP_BRANCHES)
        heap[size] = heap[(size - 1) / HEAP_BRANCHES];
    heap[size] = entry;
}

/* Remove the first entry of a heap of `size`. */
static inline void heap_pop(Entry *heap, ptrdiff_t size) {
    Entry last = heap[--size];
    ptrdiff_t at = 0;
    for (ptrdiff_t first = 1; first < size; first = HEAP_BRANCHES * at + 1) {
        ptrdiff_t best = first, end = first + HEAP_BRANCHES < size ? first + HEAP_BRANCHES : size;
        for (ptrdiff_t k = first + 1; k < end; k++) best = comes_before(heap[k], heap[best]) ? k : best;
        if (!comes_before(heap[best], last)) break;
        heap[at] = heap[best];
        at = best;
    }
    heap[at] = last;
}

#endif
