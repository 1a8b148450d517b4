/* Loops that turn proximities into working values, in place. */
#include <float.h>

#include "elementary.h"

/* Whether any value that is not zero lies outside [low, high]. */
KERNEL int any_outside(const double *x, ptrdiff_t count, double low, double high) {
    int64_t found = 0;
    for (ptrdiff_t i = 0; i < count; i++)
        found |= ((x[i] < low) & (x[i] != 0)) | (x[i] > high);
    return found != 0;
}

KERNEL void negate(double *x, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) x[i] = -x[i];
}

/* sign * ln(x / 2^unit_exponent) */
KERNEL void take_logarithms(double *x, ptrdiff_t count, double unit_exponent, double sign) {
    int64_t irregular = 0;
    for (ptrdiff_t i = 0; i < count; i++) irregular |= x[i] < DBL_MIN;
    if (!irregular) {
        for (ptrdiff_t i = 0; i < count; i++) x[i] = sign * log_in_units(x[i], unit_exponent);
        return;
    }
    for (ptrdiff_t i = 0; i < count; i++) {
        int subnormal = x[i] < DBL_MIN;
        double value = log_in_units(x[i] * (subnormal ? 0x1p54 : 1),
                                    unit_exponent + (subnormal ? 54 : 0));
        x[i] = sign * (x[i] == 0 ? -INFINITY : value);
    }
}

/* sign * (x * per_unit)^(halves / 2), by repeated squaring. */
KERNEL void take_simple_powers(double *x, ptrdiff_t count, int halves, double per_unit,
                               double sign) {
    enum { CHUNK = 256 };
    int size_of_power = halves < 0 ? -halves : halves;
    int exponent = size_of_power % 2 ? size_of_power : size_of_power / 2, top_bit = 1;
    double base[CHUNK];
    while (2 * top_bit <= exponent) top_bit *= 2;
    for (; count > 0; count -= CHUNK, x += CHUNK) {
        ptrdiff_t size = count < CHUNK ? count : CHUNK;
        if (size_of_power % 2)
            for (ptrdiff_t i = 0; i < size; i++) base[i] = x[i] = sqrt(fabs(x[i]) * per_unit);
        else
            for (ptrdiff_t i = 0; i < size; i++) base[i] = x[i] = fabs(x[i]) * per_unit;
        for (int bit = top_bit / 2; bit > 0; bit /= 2)
            if (exponent & bit)
                for (ptrdiff_t i = 0; i < size; i++) x[i] *= x[i] * base[i];
            else
                for (ptrdiff_t i = 0; i < size; i++) x[i] *= x[i];
        if (halves < 0)
            for (ptrdiff_t i = 0; i < size; i++) x[i] = sign / x[i];
        else if (sign < 0)
            for (ptrdiff_t i = 0; i < size; i++) x[i] = -x[i];
    }
}

/* sign * ((x / 2^unit_exponent)^power - offset), for an offset of 0 or 1 and x that
 * is zero or normal. Two short loops overlap their iterations better than one. */
KERNEL void take_powers(double *x, ptrdiff_t count, double power, double unit_exponent,
                        double offset, double sign) {
    double at_zero = sign * (power > 0 ? -offset : INFINITY);
    for (ptrdiff_t i = 0; i < count; i++) {
        double exponent = power * log_in_units(x[i], unit_exponent);
        x[i] = x[i] == 0 ? NAN : exponent;
    }
    for (ptrdiff_t i = 0; i < count; i++) {
        double value = sign * exp_minus(x[i], offset);
        x[i] = x[i] != x[i] ? at_zero : value;
    }
}
