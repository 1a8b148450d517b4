/* Distances between rows of features.
 *
 * Samples are stored in panels of LANES, feature by feature, so that one vector
 * holds one feature of several samples. Terms are added in the order of the
 * features, so a distance does not depend on where its samples are stored. */
#include "platform.h"

enum Formula { EUCLIDEAN, SQEUCLIDEAN, COSINE, MANHATTAN, CHEBYSHEV, HAMMING };

/* Normalising parallel rows leaves at most this cosine distance between them. */
#define COSINE_NOISE 1e-29

INLINE double add_term(enum Formula formula, double sum, double gap) {
    switch (formula) {
        case MANHATTAN: return sum + fabs(gap);
        case CHEBYSHEV: return greater(fabs(gap), sum);
        case HAMMING: return sum + (gap != 0 ? 1.0 : 0.0);
        default: return sum + gap * gap;
    }
}

INLINE double to_distance(enum Formula formula, double sum, double n_features) {
    switch (formula) {
        case EUCLIDEAN: return sqrt(sum);
        case COSINE: return sum < 2 * COSINE_NOISE ? 0 : sum / 2; /* of unit rows */
        case HAMMING: return sum / n_features;
        default: return sum;
    }
}

INLINE void measure_with(enum Formula formula, const double *panel, ptrdiff_t n_panels,
                         ptrdiff_t n_features, const double *point, double *out) {
    for (; n_panels > 0; n_panels--, out += LANES) {
        double sums[LANES];
        FOR_EACH_LANE(lane) sums[lane] = add_term(formula, 0, panel[lane] - point[0]);
        panel += LANES;
        for (ptrdiff_t feature = 1; feature < n_features; feature++, panel += LANES) {
            double coordinate = point[feature * LANES];
            FOR_EACH_LANE(lane)
                sums[lane] = add_term(formula, sums[lane], panel[lane] - coordinate);
        }
        FOR_EACH_LANE(lane) out[lane] = to_distance(formula, sums[lane], (double)n_features);
    }
}

/* The distances from `point`, a lane of some panel, to whole panels. The switch
 * gives each formula a loop of its own. */
KERNEL void measure_panels(enum Formula formula, const double *panels, ptrdiff_t n_panels,
                           ptrdiff_t n_features, const double *point, double *out) {
#define CASE(name) case name: measure_with(name, panels, n_panels, n_features, point, out); break
    switch (formula) {
        CASE(EUCLIDEAN);
        CASE(SQEUCLIDEAN);
        CASE(COSINE);
        CASE(MANHATTAN);
        CASE(CHEBYSHEV);
        CASE(HAMMING);
    }
#undef CASE
}

/* The sum of ((a - b) * factor)^2 over two contiguous rows. */
KERNEL double squared_gap(const double *a, const double *b, ptrdiff_t count, double factor) {
    double lanes[LANES] = {0}, sum = 0;
    ptrdiff_t i = 0;
    for (; i + LANES <= count; i += LANES)
        FOR_EACH_LANE(lane)
            lanes[lane] = add_term(SQEUCLIDEAN, lanes[lane], (a[i + lane] - b[i + lane]) * factor);
    FOR_EACH_LANE(lane) sum += lanes[lane];
    for (; i < count; i++) sum = add_term(SQEUCLIDEAN, sum, (a[i] - b[i]) * factor);
    return sum;
}
