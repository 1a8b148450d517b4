/* The linkage formulas, as loops over rows of working values.
 *
 * A fold adds the cluster of row `b`, of weight `wb`, to that of row `a`. A
 * correction then accounts for the distances inside the new clusters. NaN marks
 * an entry that holds no pair, and stays NaN in every loop. */
#include "elementary.h"

/* Keeps a mean between its arguments in spite of rounding. The mean of equal
 * values is then exact, and a merge never brings a cluster closer. */
INLINE double between(double mean, double a, double b) {
    return lesser(greater(a, b), greater(lesser(a, b), mean));
}

/* A difference this small beside its terms is cancellation noise. Left in, it
 * would make ties at zero depend on the order of the rows. */
#define CANCELLATION 1e-14
INLINE double difference(double a, double b) {
    return fabs(a - b) < CANCELLATION * fabs(a) ? 0 : a - b;
}

/* The squared distance between two centres, each a point plus an offset. */
KERNEL double wide_gap_between(const double *a, const double *offset_a, const double *b,
                               const double *offset_b, ptrdiff_t count) {
    double sums[8] = {0};
    for (ptrdiff_t i = 0; i < count; i += 8)
        FOR_EACH_OF(8, lane) {
            double gap = (a[i + lane] - b[i + lane]) + (offset_a[i + lane] - offset_b[i + lane]);
            sums[lane] += gap * gap;
        }
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

static inline double gap_between(const double *a, const double *offset_a, const double *b,
                                 const double *offset_b, ptrdiff_t count) {
    ptrdiff_t i = count < 16 ? 0 : count - count % 8;
    double sum = i ? wide_gap_between(a, offset_a, b, offset_b, i) : 0;
    for (; i < count; i++) {
        double gap = (a[i] - b[i]) + (offset_a[i] - offset_b[i]);
        sum += gap * gap;
    }
    return sum;
}

KERNEL void fold_minimum(double *a, const double *b, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) a[i] = lesser(a[i], b[i]);
}

KERNEL void fold_maximum(double *a, const double *b, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) a[i] = greater(a[i], b[i]);
}

KERNEL void fold_mean(double *a, const double *b, ptrdiff_t count, double wa, double wb) {
    double share_a = wa / (wa + wb), share_b = wb / (wa + wb);
    for (ptrdiff_t i = 0; i < count; i++)
        a[i] = between(share_a * a[i] + share_b * b[i], a[i], b[i]);
}

/* These sum a mean term by term. Unlike a fold, it may round beyond its terms. */
KERNEL void add_share(double *mean, const double *values, ptrdiff_t count, double share,
                      int is_first) {
    if (is_first)
        for (ptrdiff_t i = 0; i < count; i++) mean[i] = share * values[i];
    else
        for (ptrdiff_t i = 0; i < count; i++) mean[i] += share * values[i];
}

KERNEL void take_shares(double *means, const double *values, const double *shares,
                        ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) means[i] = shares[i] * values[i];
}

static inline void add_by_place(double *means, const double *values, const double *shares,
                                const int *places, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) means[places[i]] += shares[i] * values[i];
}

/* ln(mean(e^(power * value))) / power, with the dominant term factored out. */
KERNEL void fold_log_mean(double *a, const double *b, ptrdiff_t count, double wa, double wb,
                          double power) {
    enum { CHUNK = 256 };
    double share_a = wa / (wa + wb), share_b = wb / (wa + wb), per_power = 1 / power;
    double sum[CHUNK];
    /* The sum is kept as its difference from 1, which suits small powers. That would
     * lose a dominant term of a tiny share, so a sum far from 1 is kept as it is. */
    int is_lopsided = lesser(share_a, share_b) < 0x1p-10;
    /* Two short loops overlap their iterations better than one long one. */
    for (; count > 0; count -= CHUNK, a += CHUNK, b += CHUNK) {
        ptrdiff_t size = count < CHUNK ? count : CHUNK;
        for (ptrdiff_t i = 0; i < size; i++) {
            double lead = a[i] == b[i] ? 0 : power * (a[i] - b[i]);
            sum[i] = (lead > 0 ? share_b : share_a) * exp_minus(-fabs(lead), 1);
        }
        for (ptrdiff_t i = 0; is_lopsided && i < size; i++) {
            double lead = a[i] == b[i] ? 0 : power * (a[i] - b[i]);
            double whole = (lead > 0 ? share_a : share_b)
                + (lead > 0 ? share_b : share_a) * exp_minus(-fabs(lead), 0);
            sum[i] = sum[i] < -0.5 ? whole : sum[i];
        }
        for (ptrdiff_t i = 0; i < size; i++) {
            double dominant = per_power * (a[i] - b[i]) > 0 ? a[i] : b[i];
            double logarithm = log_of_sum(sum[i], sum[i] > 0 ? 0 : 1);
            a[i] = between(dominant + logarithm * per_power, a[i], b[i]);
        }
    }
}

KERNEL void fold_ward(double *a, const double *b, ptrdiff_t count, double wa, double wb,
                      const double *weight) {
    for (ptrdiff_t i = 0; i < count; i++)
        a[i] = ((wa + weight[i]) * a[i] + (wb + weight[i]) * b[i]) / (wa + wb + weight[i]);
}

KERNEL void correct_flexible(double *row, ptrdiff_t count, double beta, double own_inner,
                             double own_pairs, const double *inner, const double *pairs) {
    for (ptrdiff_t i = 0; i < count; i++)
        row[i] = difference((1 - beta) * row[i],
                            -beta * ((own_inner + inner[i]) / (own_pairs + pairs[i])));
}

KERNEL void correct_centroid(double *row, ptrdiff_t count, double own_inner,
                             double own_weight, const double *inner, const double *weight) {
    double own_spread = own_inner / (own_weight * own_weight);
    for (ptrdiff_t i = 0; i < count; i++)
        row[i] = greater(0, difference(row[i], own_spread + inner[i] / (weight[i] * weight[i])));
}

KERNEL void correct_ward(double *row, ptrdiff_t count, double own_inner, double own_weight,
                         const double *inner, const double *weight) {
    for (ptrdiff_t i = 0; i < count; i++) {
        double w = weight[i], own = own_weight;
        double spread = (w * w * own_inner + own * own * inner[i]) / (w * own * (w + own));
        row[i] = greater(0, difference(row[i], spread));
    }
}
