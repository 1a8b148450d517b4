/* Reads down a column of rows. Each entry lies in a page of its own, and finding
 * that page is the cost, so it is asked for well ahead of its turn. */
#include "platform.h"

enum { ROWS_AHEAD = 24, WINDOW = 8 };

/* Copy the columns from `first` to the end of their window, for the chosen rows,
 * to `windows`, which holds WINDOW values a row. */
static inline void fill_windows(double **rows, ptrdiff_t first, ptrdiff_t n_columns,
                                const ptrdiff_t *chosen, ptrdiff_t count, double *windows) {
    ptrdiff_t offset = first % WINDOW, width = WINDOW - offset;
    if (width > n_columns - first) width = n_columns - first;
    for (ptrdiff_t k = 0; k < count; k++) {
        if (k + ROWS_AHEAD < count) PREFETCH(rows[chosen[k + ROWS_AHEAD]] + first);
        for (ptrdiff_t i = 0; i < width; i++)
            windows[chosen[k] * WINDOW + offset + i] = rows[chosen[k]][first + i];
    }
}

/* Move a column to `out`, and fill its place with the column `first`. That one is
 * read from `windows`, which spares a second page in every row. */
static inline void take_column(double **rows, ptrdiff_t count, ptrdiff_t column,
                               ptrdiff_t first, double *windows, double *out) {
    const double *filler = windows + first % WINDOW;
    if (column == first) {
        for (ptrdiff_t k = 0; k < count; k++) out[k] = filler[k * WINDOW];
        return;
    }
    for (ptrdiff_t k = 0; k < count; k++) {
        if (k + ROWS_AHEAD < count) PREFETCH(rows[k + ROWS_AHEAD] + column);
        out[k] = rows[k][column];
        rows[k][column] = filler[k * WINDOW];
    }
    if (column / WINDOW == first / WINDOW)
        for (ptrdiff_t k = 0; k < count; k++)
            windows[k * WINDOW + column % WINDOW] = filler[k * WINDOW];
}

/* Copy the entries of a column that lie in the chosen rows. */
static inline void copy_column(double **rows, ptrdiff_t column, const ptrdiff_t *chosen,
                               ptrdiff_t count, double *out) {
    for (ptrdiff_t k = 0; k < count; k++) {
        if (k + ROWS_AHEAD < count) PREFETCH(rows[chosen[k + ROWS_AHEAD]] + column);
        out[chosen[k]] = rows[chosen[k]][column];
    }
}
