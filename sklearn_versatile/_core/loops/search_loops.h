/* Searches along a row. NaN marks an entry that holds no pair, and is skipped. */
#include "platform.h"

/* The lowest value, or infinity if there is none. */
INLINE double lowest_of(const double *x, ptrdiff_t count) {
    double lanes[LANES], lowest;
    ptrdiff_t i = 0;
    FOR_EACH_LANE(lane) lanes[lane] = INFINITY;
    for (; i + LANES <= count; i += LANES)
        FOR_EACH_LANE(lane) lanes[lane] = lesser(x[i + lane], lanes[lane]);
    for (int lane = 0; lane < 8; lane++) lanes[lane] = lesser(lanes[lane + 8], lanes[lane]);
    for (int lane = 0; lane < 4; lane++) lanes[lane] = lesser(lanes[lane + 4], lanes[lane]);
    lowest = lesser(lesser(lanes[0], lanes[1]), lesser(lanes[2], lanes[3]));
    for (; i < count; i++) lowest = lesser(x[i], lowest);
    return lowest;
}

KERNEL double lowest_value(const double *x, ptrdiff_t count) { return lowest_of(x, count); }

/* Add a mask of 0 and NaN to the values, and return the lowest that is left. */
KERNEL double apply_mask(double *x, const double *mask, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) x[i] += mask[i];
    return lowest_of(x, count);
}

/* The index of the first lowest value, or -1 if all are NaN. */
KERNEL ptrdiff_t find_lowest(const double *x, ptrdiff_t count) {
    double lowest = lowest_of(x, count);
    ptrdiff_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        int64_t hits = 0;
        for (int lane = 0; lane < LANES; lane++) hits += x[i + lane] == lowest;
        if (hits) break;
    }
    while (i < count && x[i] != lowest) i++;
    return i < count ? i : -1;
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
