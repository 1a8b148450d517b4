/* The sums over pairs that the descriptors are made of. */
#include "platform.h"

enum { SUM_D, SUM_DD, SUM_DU, SUM_ERROR, SUM_SQUARED_ERROR, MIN_D, MAX_D, N_SUMS };

INLINE void add_pair(double sums[N_SUMS][LANES], int lane, double d, double u, double weight,
                     double d_shift, double u_shift) {
    double centred = d - d_shift, error = d - u;
    sums[SUM_D][lane] += weight * centred;
    sums[SUM_DD][lane] += weight * centred * centred;
    sums[SUM_DU][lane] += weight * centred * (u - u_shift);
    sums[SUM_ERROR][lane] += weight * fabs(error);
    sums[SUM_SQUARED_ERROR][lane] += weight * error * error;
    sums[MIN_D][lane] = lesser(d, sums[MIN_D][lane]);
    sums[MAX_D][lane] = greater(d, sums[MAX_D][lane]);
}

/* Add one run of proximities `d` and heights `u` to N_SUMS numbers. Everything
 * but `d` is in units already. */
KERNEL void sum_row(const double *d, const double *u, const double *weights, ptrdiff_t count,
                    double per_unit, double d_shift, double u_shift, double *out) {
    double sums[N_SUMS][LANES] = {{0}};
    ptrdiff_t i = 0;
    FOR_EACH_LANE(lane) sums[MIN_D][lane] = INFINITY;
    for (; i + LANES <= count; i += LANES)
        FOR_EACH_LANE(lane)
            add_pair(sums, lane, d[i + lane] * per_unit, u[i + lane], weights[i + lane], d_shift,
                     u_shift);
    for (int lane = 0; i < count; i++, lane++)
        add_pair(sums, lane, d[i] * per_unit, u[i], weights[i], d_shift, u_shift);

    for (int half = LANES / 2; half > 0; half /= 2)
        for (int lane = 0; lane < half; lane++) {
            for (int k = 0; k < MIN_D; k++) sums[k][lane] += sums[k][lane + half];
            sums[MIN_D][lane] = lesser(sums[MIN_D][lane + half], sums[MIN_D][lane]);
            sums[MAX_D][lane] = greater(sums[MAX_D][lane + half], sums[MAX_D][lane]);
        }
    for (int k = 0; k < MIN_D; k++) out[k] += sums[k][0];
    out[MIN_D] = lesser(sums[MIN_D][0], out[MIN_D]);
    out[MAX_D] = greater(sums[MAX_D][0], out[MAX_D]);
}
