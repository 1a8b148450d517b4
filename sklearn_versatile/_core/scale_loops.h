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
    for (ptrdiff_t i = 0; i < count; i++) {
        int subnormal = x[i] < DBL_MIN;
        double value = log_in_units(x[i] * (subnormal ? 0x1p54 : 1),
                                    unit_exponent + (subnormal ? 54 : 0));
        x[i] = sign * (x[i] == 0 ? -INFINITY : value);
    }
}

/* sign * (x / 2^unit_exponent)^power, for x that is zero or normal. */
KERNEL void take_powers(double *x, ptrdiff_t count, double power, double unit_exponent,
                        double sign) {
    double unit = ldexp(1, (int)unit_exponent), per_unit = 1 / unit;
    if (power == 2) {
        for (ptrdiff_t i = 0; i < count; i++)
            x[i] = sign * (x[i] * per_unit) * (x[i] * per_unit);
    } else if (power == -1) {
        for (ptrdiff_t i = 0; i < count; i++) x[i] = sign * unit / fabs(x[i]);
    } else {
        /* Two short loops overlap their iterations better than one long one. */
        double at_zero = power > 0 ? 0 : INFINITY;
        for (ptrdiff_t i = 0; i < count; i++) {
            double exponent = power * log_in_units(x[i], unit_exponent);
            x[i] = x[i] == 0 ? NAN : exponent;
        }
        for (ptrdiff_t i = 0; i < count; i++) {
            double value = exponential(x[i]);
            x[i] = sign * (x[i] != x[i] ? at_zero : value);
        }
    }
}
