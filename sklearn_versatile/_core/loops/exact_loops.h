/* The values that count in a search: squared gaps in double precision, between rows that
 * may be stored in single. Without fused multiply-add, a pair has the same bits from both
 * of its sides and on any processor. */
#include "platform.h"

typedef struct {
    const void *values;
    ptrdiff_t n_features;
    int is_single;
    const double *maps; /* for each row (a, b, c), to read x as ((x - a) - b) * c; or NULL */
} Rows;

INLINE double value_at(const void *row, ptrdiff_t k, int is_single, const double *map) {
    double x = is_single ? ((const float *)row)[k] : ((const double *)row)[k];
    return map ? ((x - map[0]) - map[1]) * map[2] : x;
}

INLINE const void *row_at(const Rows *rows, ptrdiff_t i) {
    return (const char *)rows->values + i * rows->n_features * (rows->is_single ? 4 : 8);
}

INLINE void expect_row(const Rows *rows, ptrdiff_t i) {
    ptrdiff_t size = rows->n_features * (rows->is_single ? 4 : 8);
    for (ptrdiff_t k = 0; k < size + 63 && k < 512; k += 64)
        PREFETCH((const char *)row_at(rows, i) + (k < size ? k : size - 1));
    if (rows->maps) PREFETCH(rows->maps + 3 * i);
}

KERNEL void read_point(const Rows *rows, ptrdiff_t i, double *point) {
    const double *map = rows->maps ? rows->maps + 3 * i : NULL;
    for (ptrdiff_t k = 0; k < rows->n_features; k++)
        point[k] = value_at(row_at(rows, i), k, rows->is_single, map);
}

/* In parts, so that the error stays near 1e-14 at any width. */
INLINE double sum_gaps(const double *point, const void *row, ptrdiff_t count, int is_single,
                       const double *map) {
    enum { PART = 512 };
    double sum = 0;
    ptrdiff_t k = 0;
    while (k + 8 <= count) {
        double sums[8] = {0};
        for (ptrdiff_t end = count - k < PART ? count : k + PART; k + 8 <= end; k += 8)
            FOR_EACH_OF(8, lane) {
                double gap = point[k + lane] - value_at(row, k + lane, is_single, map);
                sums[lane] += gap * gap;
            }
        sum += ((sums[0] + sums[4]) + (sums[2] + sums[6]))
               + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    }
    for (; k < count; k++) {
        double gap = point[k] - value_at(row, k, is_single, map);
        sum += gap * gap;
    }
    return sum;
}

/* The branches give each kind of row its own loop. */
KERNEL double gap_to_row(const double *point, const Rows *rows, ptrdiff_t i) {
    const void *row = row_at(rows, i);
    ptrdiff_t count = rows->n_features;
    if (!rows->maps)
        return rows->is_single ? sum_gaps(point, row, count, 1, NULL)
                               : sum_gaps(point, row, count, 0, NULL);
    const double map[3] = {rows->maps[3 * i], rows->maps[3 * i + 1], rows->maps[3 * i + 2]};
    return rows->is_single ? sum_gaps(point, row, count, 1, map)
                           : sum_gaps(point, row, count, 0, map);
}

/* Half of a bound under each squared gap, from the halved squares and the products. */
KERNEL void subtract_products(const double *halves, double *products, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) products[i] = halves[i] - products[i];
}
