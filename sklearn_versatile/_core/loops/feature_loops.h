/* Distances between rows of features.
 *
 * Samples are stored in panels of LANES, feature by feature, so that one vector
 * holds one feature of several samples. Terms are added in the order of the
 * features, so a distance does not depend on where its samples are stored. */
#ifndef VERSATILE_FEATURE_LOOPS_H
#define VERSATILE_FEATURE_LOOPS_H

#include "platform.h"

enum Formula { EUCLIDEAN, SQEUCLIDEAN, COSINE, MANHATTAN, CHEBYSHEV, HAMMING };

/* Normalising parallel rows leaves at most this cosine distance between them. */
#define COSINE_NOISE 1e-29

INLINE double add_term(enum Formula formula, double sum, double gap) {
    switch (formula) {
        case MANHATTAN: return sum + fabs(gap);
        case CHEBYSHEV: return greater(fabs(gap), sum);
        default: return sum + gap * gap;
    }
}

INLINE double add_pair(enum Formula formula, double sum, double a, double b) {
    return formula == HAMMING ? sum + (a != b ? 1.0 : 0.0) : add_term(formula, sum, a - b);
}

INLINE double to_distance(enum Formula formula, double sum, double n_features) {
    switch (formula) {
        case EUCLIDEAN: return sqrt(sum);
        case COSINE: return sum < 2 * COSINE_NOISE ? 0 : sum / 2; /* of unit rows */
        case HAMMING: return sum / n_features;
        default: return sum;
    }
}

/* The highest squared gap that has this distance, but for the last digit. */
INLINE double squared_gap_at(enum Formula formula, double distance) {
    if (distance < 0) return -1;
    if (formula == COSINE) distance = 2 * (distance + COSINE_NOISE);
    return formula == EUCLIDEAN ? distance * distance : distance;
}

/* A squared Euclidean gap beyond which a distance is higher, however it is rounded. */
INLINE double to_squared_gap(enum Formula formula, double distance) {
    return squared_gap_at(formula, distance) * (1 + 1e-11);
}

/* Turn squared Euclidean gaps into the distances of a formula that follows from them. */
KERNEL void to_distances(enum Formula formula, double *gaps, ptrdiff_t count) {
    if (formula == EUCLIDEAN)
        for (ptrdiff_t i = 0; i < count; i++) gaps[i] = to_distance(EUCLIDEAN, gaps[i], 0);
    if (formula == COSINE)
        for (ptrdiff_t i = 0; i < count; i++) gaps[i] = to_distance(COSINE, gaps[i], 0);
}

/* One or two points against one panel. Two keep more additions in flight. */
INLINE void measure_panel(enum Formula formula, const double *panel, ptrdiff_t n_features,
                          int both, const double *a, const double *b, double *to_a,
                          double *to_b) {
    double of_a[LANES], of_b[LANES];
    FOR_EACH_LANE(lane) {
        of_a[lane] = add_pair(formula, 0, panel[lane], a[0]);
        of_b[lane] = both ? add_pair(formula, 0, panel[lane], b[0]) : 0;
    }
    for (ptrdiff_t feature = 1; feature < n_features; feature++) {
        panel += LANES;
        FOR_EACH_LANE(lane) {
            of_a[lane] = add_pair(formula, of_a[lane], panel[lane], a[feature]);
            if (both) of_b[lane] = add_pair(formula, of_b[lane], panel[lane], b[feature]);
        }
    }
    FOR_EACH_LANE(lane) to_a[lane] = to_distance(formula, of_a[lane], (double)n_features);
    if (both)
        FOR_EACH_LANE(lane) to_b[lane] = to_distance(formula, of_b[lane], (double)n_features);
}

INLINE void measure_with(enum Formula formula, const double *panels, ptrdiff_t begin,
                         ptrdiff_t end, ptrdiff_t n_features, const double *X,
                         const ptrdiff_t *samples, ptrdiff_t count, double **rows) {
    for (ptrdiff_t at = begin - begin % LANES; at < end; at += LANES) {
        const double *panel = panels + at * n_features;
        ptrdiff_t low = at < begin ? begin : at, high = at + LANES < end ? at + LANES : end;
        ptrdiff_t k = 0, offset = low - begin;
        int whole = high - low == LANES;
        for (; whole && k + 1 < count; k += 2)
            measure_panel(formula, panel, n_features, 1, X + samples[k] * n_features,
                          X + samples[k + 1] * n_features, rows[k] + offset,
                          rows[k + 1] + offset);
        for (; k < count; k++) {
            double edge[LANES];
            measure_panel(formula, panel, n_features, 0, X + samples[k] * n_features, NULL,
                          whole ? rows[k] + offset : edge, NULL);
            if (!whole) memcpy(rows[k] + offset, edge + (low - at), (high - low) * sizeof *edge);
        }
    }
}

/* The distances from some rows of X to the positions from `begin` to `end`. Each
 * panel is fetched once for all of them. The switch gives each formula its own loop. */
KERNEL void measure_panels(enum Formula formula, const double *panels, ptrdiff_t begin,
                           ptrdiff_t end, ptrdiff_t n_features, const double *X,
                           const ptrdiff_t *samples, ptrdiff_t count, double **rows) {
#define CASE(name) \
    case name: measure_with(name, panels, begin, end, n_features, X, samples, count, rows); break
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

/* The squared distances from a point to whole panels. */
KERNEL void measure_leaf(const double *panels, ptrdiff_t count, ptrdiff_t n_features,
                         const double *point, double *out) {
    for (ptrdiff_t at = 0; at < count; at += LANES)
        measure_panel(SQEUCLIDEAN, panels + at * n_features, n_features, 0, point, NULL, out + at,
                      NULL);
}

/* The squared distance from a point to a box, whose high corner follows its low one. */
INLINE double gap_to_box(const double *low, const double *point, ptrdiff_t n_features) {
    const double *high = low + n_features;
    double even = 0, odd = 0; /* two sums halve the wait for each addition */
    ptrdiff_t k = 0;
    for (; k + 1 < n_features; k += 2) {
        even = add_term(SQEUCLIDEAN, even, point[k] - lesser(high[k], greater(low[k], point[k])));
        odd = add_term(SQEUCLIDEAN, odd,
                       point[k + 1] - lesser(high[k + 1], greater(low[k + 1], point[k + 1])));
    }
    if (k < n_features)
        even = add_term(SQEUCLIDEAN, even, point[k] - lesser(high[k], greater(low[k], point[k])));
    return even + odd;
}

/* The squared distance from a point to the outside of a box. */
INLINE double depth_in_box(const double *low, const double *point, ptrdiff_t n_features) {
    double depth = INFINITY;
    for (ptrdiff_t k = 0; k < n_features; k++)
        depth = lesser(depth, lesser(point[k] - low[k], low[n_features + k] - point[k]));
    return add_term(SQEUCLIDEAN, 0, greater(depth, 0));
}

static inline double measure_pair(enum Formula formula, const double *a, const double *b,
                                  ptrdiff_t n_features) {
    double sum = 0;
    for (ptrdiff_t k = 0; k < n_features; k++) sum = add_pair(formula, sum, a[k], b[k]);
    return to_distance(formula, sum, (double)n_features);
}

/* The sum of ((a - b) * factor)^2 over two contiguous rows. It is taken in parts, so
 * that its error stays near 1e-14 at any width. */
KERNEL double squared_gap(const double *a, const double *b, ptrdiff_t count, double factor) {
    enum { PART = 64 * LANES };
    double sum = 0;
    ptrdiff_t i = 0;
    while (i + LANES <= count) {
        double lanes[LANES] = {0};
        for (ptrdiff_t end = count - i < PART ? count : i + PART; i + LANES <= end; i += LANES)
            FOR_EACH_LANE(lane)
                lanes[lane] =
                    add_term(SQEUCLIDEAN, lanes[lane], (a[i + lane] - b[i + lane]) * factor);
        for (int half = LANES / 2; half > 0; half /= 2)
            for (int lane = 0; lane < half; lane++) lanes[lane] += lanes[lane + half];
        sum += lanes[0];
    }
    for (; i < count; i++) sum = add_term(SQEUCLIDEAN, sum, (a[i] - b[i]) * factor);
    return sum;
}

#endif
