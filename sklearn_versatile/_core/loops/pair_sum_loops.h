/* The sums over pairs that the descriptors are made of. */
#include "platform.h"

enum { SUM_D, SUM_U, SUM_DD, SUM_UU, SUM_DU, SUM_ERROR, SUM_SQUARED_ERROR, MIN_D, MAX_D, N_SUMS };

/* Units keep the squares of d and u in range, and shifts keep their digits. */
typedef struct {
    double per_d, per_u, d_shift, u_shift;
} Frame;

INLINE void add_to_sums(double sums[N_SUMS][LANES], int lane, double d, double u, double weight,
                        Frame frame) {
    double x = d * frame.per_d - frame.d_shift, y = u * frame.per_u - frame.u_shift;
    double error = fabs(d - u) * frame.per_d;
    sums[SUM_D][lane] += weight * x;
    sums[SUM_U][lane] += weight * y;
    sums[SUM_DD][lane] += weight * x * x;
    sums[SUM_UU][lane] += weight * y * y;
    sums[SUM_DU][lane] += weight * x * y;
    sums[SUM_ERROR][lane] += weight * error;
    sums[SUM_SQUARED_ERROR][lane] += weight * error * error;
    sums[MIN_D][lane] = lesser(d, sums[MIN_D][lane]);
    sums[MAX_D][lane] = greater(d, sums[MAX_D][lane]);
}

/* Add one run of proximities `d` and heights `u` to N_SUMS numbers. */
KERNEL void sum_row(const double *d, const double *u, const double *weights, ptrdiff_t count,
                    Frame frame, double *out) {
    double sums[N_SUMS][LANES] = {{0}};
    ptrdiff_t i = 0;
    FOR_EACH_LANE(lane) sums[MIN_D][lane] = INFINITY;
    for (; i + LANES <= count; i += LANES)
        FOR_EACH_LANE(lane)
            add_to_sums(sums, lane, d[i + lane], u[i + lane], weights[i + lane], frame);
    for (int lane = 0; i < count; i++, lane++)
        add_to_sums(sums, lane, d[i], u[i], weights[i], frame);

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
