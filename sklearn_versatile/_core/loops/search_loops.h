/* Searches along a row. NaN marks an entry that holds no pair, and is skipped. */
#include "platform.h"

/* The lowest value, or infinity if there is none. A mask is added to them first. */
INLINE double lowest_of(double *x, int masked, const double *mask, ptrdiff_t count) {
    double lanes[LANES], lowest = INFINITY;
    if (count < LANES) {
        for (ptrdiff_t i = 0; i < count; i++) {
            if (masked) x[i] += mask[i];
            lowest = lesser(x[i], lowest);
        }
        return lowest;
    }
    FOR_EACH_LANE(lane) lanes[lane] = INFINITY;
    for (ptrdiff_t at = 0; at < count; at += LANES) {
        /* The last lanes overlap those before, since a repeat changes nothing. */
        ptrdiff_t i = at + LANES <= count ? at : count - LANES;
        double values[LANES];
        FOR_EACH_LANE(lane) values[lane] = masked ? x[i + lane] + mask[i + lane] : x[i + lane];
        FOR_EACH_LANE(lane) lanes[lane] = lesser(values[lane], lanes[lane]);
        if (masked) FOR_EACH_LANE(lane) x[i + lane] = values[lane];
    }
    for (int lane = 0; lane < 8; lane++) lanes[lane] = lesser(lanes[lane + 8], lanes[lane]);
    for (int lane = 0; lane < 4; lane++) lanes[lane] = lesser(lanes[lane + 4], lanes[lane]);
    return lesser(lesser(lanes[0], lanes[1]), lesser(lanes[2], lanes[3]));
}

KERNEL double lowest_value(const double *x, ptrdiff_t count) {
    return lowest_of((double *)x, 0, NULL, count);
}

/* Add a mask of 0 and NaN to the values, and return the lowest that is left. */
KERNEL double apply_mask(double *x, const double *mask, ptrdiff_t count) {
    return lowest_of(x, 1, mask, count);
}

KERNEL ptrdiff_t count_below(const double *x, ptrdiff_t count, double limit) {
    int64_t below = 0;
    for (ptrdiff_t i = 0; i < count; i++) below += x[i] < limit;
    return below;
}

enum { MASK_BITS = 64 };

/* Bit i tells whether x[i] is at most `limit`, for up to MASK_BITS values. */
INLINE uint64_t bits_at_most(const double *x, ptrdiff_t count, double limit) {
    uint64_t bits = 0;
    for (uint64_t i = 0; i < (uint64_t)count; i++) bits |= (uint64_t)(x[i] <= limit) << i;
    return bits;
}

/* Write the first `capacity` indices in [begin, end) whose values are at most
 * `limit` to `found`, and return how many there were. */
KERNEL ptrdiff_t find_at_most(const double *x, ptrdiff_t begin, ptrdiff_t end, double limit,
                              ptrdiff_t *found, ptrdiff_t capacity) {
    ptrdiff_t n_found = 0;
    for (; begin < end && n_found < capacity; begin += MASK_BITS) {
        uint64_t bits = begin + MASK_BITS <= end ? bits_at_most(x + begin, MASK_BITS, limit)
                                            : bits_at_most(x + begin, end - begin, limit);
        if (bits == UINT64_MAX && n_found + MASK_BITS <= capacity) {
            for (int i = 0; i < MASK_BITS; i++) found[n_found + i] = begin + i;
            n_found += MASK_BITS;
            continue;
        }
        for (; bits && n_found < capacity; bits &= bits - 1)
            found[n_found++] = begin + lowest_bit(bits);
    }
    return n_found;
}

/* The index of the first lowest value, or -1 if all are NaN. */
static inline ptrdiff_t find_lowest(const double *x, ptrdiff_t count) {
    ptrdiff_t found = -1;
    if (count < LANES) {
        double lowest = INFINITY;
        while (count-- > 0) {
            found = x[count] <= lowest ? count : found;
            lowest = lesser(x[count], lowest);
        }
        return found;
    }
    return find_at_most(x, 0, count, lowest_value(x, count), &found, 1) ? found : -1;
}
