/* The product of two matrices with minimum for sum, and sum for product. */
#include "platform.h"

/* out[j] = min(out[j], a[k] + b[k][j]) over `count` rows of b, `pitch` apart. */
KERNEL void relax_row(double *out, const double *a, const double *b, ptrdiff_t pitch,
                      ptrdiff_t count, ptrdiff_t width) {
    ptrdiff_t k = 0;
    for (; k + 4 <= count; k += 4) {
        const double *b0 = b + k * pitch, *b1 = b0 + pitch, *b2 = b1 + pitch, *b3 = b2 + pitch;
        double a0 = a[k], a1 = a[k + 1], a2 = a[k + 2], a3 = a[k + 3];
        if (lesser(lesser(a0, a1), lesser(a2, a3)) == INFINITY) continue;
        for (ptrdiff_t j = 0; j < width; j++)
            out[j] = lesser(lesser(lesser(a0 + b0[j], a1 + b1[j]), lesser(a2 + b2[j], a3 + b3[j])),
                            out[j]);
    }
    for (; k < count; k++)
        for (ptrdiff_t j = 0; j < width; j++) out[j] = lesser(a[k] + b[k * pitch + j], out[j]);
}
