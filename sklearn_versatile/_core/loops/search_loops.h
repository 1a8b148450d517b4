/* Searches along a row. NaN marks an entry that holds no pair, and is skipped. */
#include "platform.h"

/* The lowest value, or infinity if there is none. */
KERNEL double lowest_value(const double *x, ptrdiff_t count) {
    double lanes[LANES], lowest = INFINITY;
    ptrdiff_t i = 0;
    FOR_EACH_LANE(lane) lanes[lane] = INFINITY;
    for (; i + LANES <= count; i += LANES)
        FOR_EACH_LANE(lane) lanes[lane] = lesser(x[i + lane], lanes[lane]);
    FOR_EACH_LANE(lane) lowest = lesser(lanes[lane], lowest);
    for (; i < count; i++) lowest = lesser(x[i], lowest);
    return lowest;
}

/* Write the first `capacity` indices in [begin, end) whose values are at most
 * `limit` to `found`, and return how many there were. */
KERNEL ptrdiff_t find_at_most(const double *x, ptrdiff_t begin, ptrdiff_t end, double limit,
                              ptrdiff_t *found, ptrdiff_t capacity) {
    enum { CHUNK = 64 };
    ptrdiff_t n_found = 0;
    for (; begin < end && n_found < capacity; begin += CHUNK) {
        ptrdiff_t stop = end;
        if (begin + CHUNK <= end) {
            int64_t hits = 0;
            for (int i = 0; i < CHUNK; i++) hits += x[begin + i] <= limit;
            if (!hits) continue;
            stop = begin + CHUNK;
        }
        for (ptrdiff_t i = begin; i < stop && n_found < capacity; i++) {
            found[n_found] = i;
            n_found += x[i] <= limit;
        }
    }
    return n_found;
}
