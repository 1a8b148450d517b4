/* Reads from a precomputed matrix, whatever its numeric type and strides. */
#include "platform.h"

/* The entry of samples i < j is `row_starts[i] + column_starts[j]` bytes from `data`. */
typedef struct {
    const char *data;
    const ptrdiff_t *row_starts, *column_starts;
    char type; /* as in NumPy's dtype.char */
    int symmetric; /* whether that holds for i > j too, which spares reading columns */
} Triangle;

INLINE const char *entry_address(const Triangle *triangle, ptrdiff_t a, ptrdiff_t b) {
    ptrdiff_t i = (a < b) | triangle->symmetric ? a : b, j = a + b - i;
    return triangle->data + (triangle->row_starts[i] + triangle->column_starts[j]);
}

INLINE double load_entry(const char *address, char type) {
#define CASE(code, T) case code: { T x; memcpy(&x, address, sizeof x); return (double)x; }
    switch (type) {
        CASE('d', double) CASE('f', float)
        CASE('b', signed char) CASE('B', unsigned char) CASE('?', unsigned char)
        CASE('h', short) CASE('H', unsigned short)
        CASE('i', int) CASE('I', unsigned int)
        CASE('l', long) CASE('L', unsigned long)
        CASE('q', long long) CASE('Q', unsigned long long)
    }
#undef CASE
    return NAN;
}

/* The entries of `sample` with each of `others`, kept within [0, ceiling]. A negative
 * index stands for no sample. */
static inline void read_entries(const Triangle *shared, ptrdiff_t sample,
                                const ptrdiff_t *others, ptrdiff_t count, double ceiling,
                                double *out) {
    /* Half of the entries lie along a column, each in a cache line of its own. */
    enum { AHEAD = 48 };
    const Triangle triangle = *shared;
    for (ptrdiff_t k = 0; k < count; k++) {
        if (k + AHEAD < count && others[k + AHEAD] >= 0)
            PREFETCH(entry_address(&triangle, sample, others[k + AHEAD]));
        if (others[k] == sample || others[k] < 0) {
            out[k] = 0;
            continue;
        }
        const char *address = entry_address(&triangle, sample, others[k]);
        double entry = triangle.type == 'd' ? load_entry(address, 'd')
                                            : load_entry(address, triangle.type);
        out[k] = lesser(greater(entry, 0), ceiling);
    }
}
