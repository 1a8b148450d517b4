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
    ptrdiff_t at = size;
    while (at > 0) {
        ptrdiff_t parent = (at - 1) / HEAP_BRANCHES;
        if (!comes_before(entry, heap[parent])) break;
        heap[at] = heap[parent];
        at = parent;
    }
    heap[at] = entry;
}

/* Put an entry in the place of the first one, in a heap of `size`. */
static inline void heap_replace(Entry *heap, ptrdiff_t size, Entry entry) {
    ptrdiff_t at = 0;
    for (ptrdiff_t first = 1; first < size; first = HEAP_BRANCHES * at + 1) {
        ptrdiff_t best = first;
        if (first + HEAP_BRANCHES <= size) { /* a knockout, without branches */
            ptrdiff_t a = first + comes_before(heap[first + 1], heap[first]);
            ptrdiff_t b = first + 2 + comes_before(heap[first + 3], heap[first + 2]);
            best = a + (b - a) * comes_before(heap[b], heap[a]);
        } else {
            for (ptrdiff_t k = first + 1; k < size; k++)
                if (comes_before(heap[k], heap[best])) best = k;
        }
        if (!comes_before(heap[best], entry)) break;
        heap[at] = heap[best];
        at = best;
    }
    heap[at] = entry;
}

/* Remove the first entry of a heap of `size`. */
static inline void heap_pop(Entry *heap, ptrdiff_t size) {
    heap_replace(heap, size - 1, heap[size - 1]);
}

#endif
