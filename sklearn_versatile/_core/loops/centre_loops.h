/* The scan of centres, in single precision. NaN marks a place that holds no pair. */
#include "platform.h"

/* Write (own + base - 2 * product) / (own_lightness + lightness); return the lowest. */
KERNEL float bound_values(const float *RESTRICT products, const float *RESTRICT bases,
                          const float *RESTRICT lightness, float own, float own_lightness,
                          ptrdiff_t count, float *RESTRICT bounds) {
    float lanes[LANES], lowest = INFINITY;
    ptrdiff_t i = 0;
    FOR_EACH_LANE(lane) lanes[lane] = INFINITY;
    for (; i + LANES <= count; i += LANES)
        FOR_EACH_LANE(lane) {
            float bound = (own + bases[i + lane] - 2 * products[i + lane])
                          / (own_lightness + lightness[i + lane]);
            bounds[i + lane] = bound;
            lanes[lane] = bound < lanes[lane] ? bound : lanes[lane];
        }
    for (; i < count; i++) {
        bounds[i] = (own + bases[i] - 2 * products[i]) / (own_lightness + lightness[i]);
        lowest = bounds[i] < lowest ? bounds[i] : lowest;
    }
    for (int lane = 0; lane < LANES; lane++) lowest = lanes[lane] < lowest ? lanes[lane] : lowest;
    return lowest;
}

/* Write the first `capacity` places whose bounds are at most `limit`, and count them. */
KERNEL ptrdiff_t find_bounds_up_to(const float *bounds, ptrdiff_t count, float limit,
                                   ptrdiff_t *found, ptrdiff_t capacity) {
    ptrdiff_t n_found = 0;
    for (ptrdiff_t begin = 0; begin < count; begin += 32) {
        uint32_t bits = 0;
        if (begin + 32 <= count)
            for (uint32_t i = 0; i < 32; i++) bits |= (uint32_t)(bounds[begin + i] <= limit) << i;
        else
            for (uint32_t i = 0; begin + i < count; i++)
                bits |= (uint32_t)(bounds[begin + i] <= limit) << i;
        for (; bits; bits &= bits - 1) {
            found[n_found++] = begin + lowest_bit(bits);
            if (n_found == capacity) return n_found;
        }
    }
    return n_found;
}

/* Move a row towards another by a share of their difference. */
KERNEL void mix_rows(float *RESTRICT row, const float *RESTRICT other, ptrdiff_t count,
                     float share) {
    for (ptrdiff_t i = 0; i < count; i++) row[i] += share * (other[i] - row[i]);
}
