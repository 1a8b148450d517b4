/* Reads and writes down a column of rows, of which some are NULL. Each entry lies
 * in a page of its own, and finding that page is the cost, so it is asked for well
 * ahead of its turn. */
#include "platform.h"

enum { ROWS_AHEAD = 24 };

INLINE void fetch_ahead(double **rows, ptrdiff_t count, ptrdiff_t k, ptrdiff_t column) {
    if (k + ROWS_AHEAD < count && rows[k + ROWS_AHEAD]) PREFETCH(rows[k + ROWS_AHEAD] + column);
}

static inline void read_column(double **rows, ptrdiff_t count, ptrdiff_t column, double *out) {
    for (ptrdiff_t k = 0; k < count; k++) {
        fetch_ahead(rows, count, k, column);
        out[k] = rows[k] ? rows[k][column] : NAN;
    }
}

/* Move a column to `out`, and leave NaN in its place. */
static inline void take_column(double **rows, ptrdiff_t count, ptrdiff_t column, double *out) {
    for (ptrdiff_t k = 0; k < count; k++) {
        fetch_ahead(rows, count, k, column);
        out[k] = rows[k] ? rows[k][column] : NAN;
        if (rows[k]) rows[k][column] = NAN;
    }
}

static inline void put_column(double **rows, ptrdiff_t count, ptrdiff_t column,
                              const double *values) {
    for (ptrdiff_t k = 0; k < count; k++) {
        fetch_ahead(rows, count, k, column);
        if (rows[k]) rows[k][column] = values[k];
    }
}

/* Copy the entries of a column that lie in the chosen rows. */
static inline void copy_column(double **rows, ptrdiff_t column, const ptrdiff_t *chosen,
                               ptrdiff_t count, double *out) {
    for (ptrdiff_t k = 0; k < count; k++) {
        if (k + ROWS_AHEAD < count && rows[chosen[k + ROWS_AHEAD]])
            PREFETCH(rows[chosen[k + ROWS_AHEAD]] + column);
        out[chosen[k]] = rows[chosen[k]] ? rows[chosen[k]][column] : NAN;
    }
}

/* Move entries within one row, and keep the floors of their new strips below them. */
static inline void move_entries(double *row, double *floors, ptrdiff_t strip,
                                const ptrdiff_t *from, const ptrdiff_t *to, ptrdiff_t count) {
    for (ptrdiff_t k = 0; k < count; k++) {
        if (k + ROWS_AHEAD < count) PREFETCH(row + to[k + ROWS_AHEAD]);
        double value = row[to[k]] = row[from[k]];
        floors[to[k] / strip] = lesser(floors[to[k] / strip], value);
    }
}
