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

/* x^exponent, by repeated squaring. A constant exponent leaves no loop. */
INLINE double whole_power(double x, int exponent) {
    double result = exponent & 1 ? x : 1;
    for (int bit = 1; bit <= 6; bit++) {
        x *= x;
        result *= exponent >> bit & 1 ? x : 1;
    }
    return result;
}

INLINE void raise_to(double *x, ptrdiff_t count, int exponent, int inverse, double per_unit,
                     double sign) {
    if (inverse)
        for (ptrdiff_t i = 0; i < count; i++)
            x[i] = sign / whole_power(fabs(x[i]) * per_unit, exponent);
    else
        for (ptrdiff_t i = 0; i < count; i++)
            x[i] = sign * whole_power(fabs(x[i]) * per_unit, exponent);
}

/* sign * (x * per_unit)^(halves / 2), for at most 64 halves. */
KERNEL void take_simple_powers(double *x, ptrdiff_t count, int halves, double per_unit,
                               double sign) {
    int exponent = halves < 0 ? -halves : halves;
    if (exponent % 2) {
        for (ptrdiff_t i = 0; i < count; i++) x[i] = sqrt(fabs(x[i]) * per_unit);
        per_unit = 1;
    } else {
        exponent /= 2;
    }
#define CASE(n) case n: raise_to(x, count, n, halves < 0, per_unit, sign); break
    switch (exponent) {
        CASE(1); CASE(2); CASE(3); CASE(4); CASE(5); CASE(8); CASE(16);
        default: raise_to(x, count, exponent, halves < 0, per_unit, sign);
    }
#undef CASE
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
