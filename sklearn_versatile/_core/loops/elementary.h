/* Logarithms and exponentials without branches or calls, so that loops over them
 * vectorise. The polynomials are Chebyshev fits with errors below 4e-17. */
#ifndef VERSATILE_ELEMENTARY_H
#define VERSATILE_ELEMENTARY_H

#include "platform.h"

/* ln 2 in two parts; the first times any exponent is exact. */
#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 1.9082149292705877e-10
/* Adding this rounds to an integer and leaves it in the low bits. */
#define INTEGER_SHIFT 0x1.8p52
#define SQRT_HALF_BITS UINT64_C(0x3fe6a09e667f3bcd)
#define ONE_BITS UINT64_C(0x3ff0000000000000)
#define FRACTION_MASK UINT64_C(0x000fffffffffffff)

INLINE uint64_t to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Write a positive normal x as mantissa * 2^exponent, with the mantissa between
 * sqrt(1/2) and sqrt(2). */
INLINE double split_binary(double x, double *exponent) {
    uint64_t bits = to_bits(x) + (ONE_BITS - SQRT_HALF_BITS);
    *exponent = from_bits(to_bits(INTEGER_SHIFT) + (bits >> 52)) - (INTEGER_SHIFT + 1023);
    return from_bits((bits & FRACTION_MASK) + SQRT_HALF_BITS);
}

/* ln((1 + f) * 2^exponent), through ln(1 + f) = 2 atanh(f / (2 + f)). */
INLINE double log_of_parts(double f, double exponent) {
    double s = f / (2 + f), z = s * s, z2 = z * z;
    double series = (0.666666666666667 + z * 0.3999999999989889)
        + z2 * ((0.28571428626253836 + z * 0.22222211089379496)
        + z2 * ((0.1818289243253687 + z * 0.15331611722055008)
        + z2 * 0.14617807153417325));
    return exponent * LN2_HIGH + (s * (2 + z * series) + exponent * LN2_LOW);
}

/* ln(x / 2^unit_exponent) for a positive normal x. */
INLINE double log_in_units(double x, double unit_exponent) {
    double exponent, mantissa = split_binary(x, &exponent);
    return log_of_parts(mantissa - 1, exponent - unit_exponent);
}

/* ln(offset + x), accurate for an offset of 0 or 1. */
INLINE double log_of_sum(double x, double offset) {
    double exponent, mantissa = split_binary(offset + x, &exponent);
    return log_of_parts(exponent == 0 ? x + (offset - 1) : mantissa - 1, exponent);
}

/* e^x - offset, accurate for an offset of 0 or 1. It saturates at x = -700 and 700. */
INLINE double exp_minus(double x, double offset) {
    x = lesser(700, greater(-700, x));
    double shifted = x * 1.4426950408889634 + INTEGER_SHIFT, k = shifted - INTEGER_SHIFT;
    double r = (x - k * LN2_HIGH) - k * LN2_LOW, r2 = r * r, r4 = r2 * r2;
    double series = (0.5000000000000001 + r * 0.16666666666666669)
        + r2 * (0.04166666666662404 + r * 0.008333333333330055)
        + r4 * ((0.0013888888917258759 + r * 0.00019841269863088255)
        + r2 * (2.4801521225986432e-05 + r * 2.7557268406190795e-06)
        + r4 * (2.7620121717381933e-07 + r * 2.51004110820149e-08));
    double power_of_two = from_bits((to_bits(shifted) << 52) + ONE_BITS);
    return power_of_two * (r + r2 * series) + (power_of_two - offset);
}

#endif
