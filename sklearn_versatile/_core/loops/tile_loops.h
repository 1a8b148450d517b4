/* The search's filter, in single precision.
 *
 * A panel holds PANEL targets, feature by feature, and then a number h for each. A
 * target passes unless h minus its product with a query is above the query's limit,
 * so NaN always passes. The sums must stay in registers, whose number and size differ,
 * so this loop is written for each instruction set. It reads queries in groups of up to
 * QUERY_GROUP, past the last. */
#include "platform.h"

enum { PANEL = 32, QUERY_GROUP = 8 };

/* With limits of the targets too, a pair passes if either side wants it. Their side adds
 * the query's own h, which the query's limit has taken off already. */
typedef struct {
    const float *of_queries, *of_targets, *halves;
} Limits;

#define BITS(a, b) ((uint32_t)ABOVE(a, b))

typedef void (*Filter)(const float *queries, ptrdiff_t n_queries, const float *panel,
                       ptrdiff_t width, const Limits *limits, uint32_t *passed);

#if defined(__clang__)
#define UNROLLED _Pragma("unroll")
#elif __GNUC__ >= 8
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif

#define NAME filter_baseline
#define TARGET
#if defined(IS_X86_64)
#include <immintrin.h>
#define VECTOR __m128
#define FLOATS 4
#define ROWS 4
#define LOAD _mm_loadu_ps
#define REPEAT _mm_set1_ps
#define MINUS_PRODUCT(sum, a, b) _mm_sub_ps(sum, _mm_mul_ps(a, b))
#define ABOVE(a, b) _mm_movemask_ps(_mm_cmpgt_ps(a, b))
#elif defined(IS_ARM_64)
#include <arm_neon.h>
static const uint32_t LANE_BITS[4] = {1, 2, 4, 8};
#define VECTOR float32x4_t
#define FLOATS 4
#define ROWS 8
#define LOAD vld1q_f32
#define REPEAT vdupq_n_f32
#define MINUS_PRODUCT vfmsq_f32
#define ABOVE(a, b) vaddvq_u32(vandq_u32(vcgtq_f32(a, b), vld1q_u32(LANE_BITS)))
#else
#define VECTOR float
#define FLOATS 1
#define ROWS 4
#define LOAD(address) (*(address))
#define REPEAT(x) (x)
#define MINUS_PRODUCT(sum, a, b) ((sum) - (a) * (b))
#define ABOVE(a, b) ((a) > (b))
#endif
#include "tile_body.h"

#if defined(IS_X86_64) && !defined(VERSATILE_PLAIN_LOOPS)
#define NAME filter_avx2
#define TARGET WITH_INSTRUCTIONS("avx2,fma")
#define VECTOR __m256
#define FLOATS 8
#define ROWS 4
#define LOAD _mm256_loadu_ps
#define REPEAT _mm256_set1_ps
#define MINUS_PRODUCT(sum, a, b) _mm256_fnmadd_ps(a, b, sum)
#define ABOVE(a, b) _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ))
#include "tile_body.h"

#define NAME filter_avx512
#define TARGET WITH_INSTRUCTIONS("avx512f")
#define VECTOR __m512
#define FLOATS 16
#define ROWS 8
#define LOAD _mm512_loadu_ps
#define REPEAT _mm512_set1_ps
#define MINUS_PRODUCT(sum, a, b) _mm512_fnmadd_ps(a, b, sum)
#define ABOVE(a, b) _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ)
#include "tile_body.h"

#include "processor.h"

/* The best filter whose vectors have at most so many bits. */
static inline Filter choose_filter(int most_bits) {
    int bits = vector_bits() < most_bits ? vector_bits() : most_bits;
    return bits >= 512 ? filter_avx512 : bits >= 256 ? filter_avx2 : filter_baseline;
}
#else
static inline Filter choose_filter(int most_bits) { return filter_baseline; }
#endif

/* The products of a direction with the first `used` features of some panels. */
KERNEL void project_panels(const float *panels, ptrdiff_t n_panels, ptrdiff_t width,
                           const float *direction, ptrdiff_t used, float *products) {
    for (ptrdiff_t i = 0; i < n_panels; i++, products += PANEL) {
        float even[PANEL] = {0}, odd[PANEL] = {0}; /* two sums halve the wait for each */
        for (ptrdiff_t k = 0; k < used; k += 2, panels += 2 * PANEL) {
            FOR_EACH_LANE(lane) {
                even[lane] += direction[k] * panels[lane];
                even[LANES + lane] += direction[k] * panels[LANES + lane];
                odd[lane] += direction[k + 1] * panels[PANEL + lane];
                odd[LANES + lane] += direction[k + 1] * panels[PANEL + LANES + lane];
            }
        }
        for (int lane = 0; lane < PANEL; lane++) products[lane] = even[lane] + odd[lane];
        panels += (width + 1 - used) * PANEL;
    }
}

INLINE float sum_of_8(const float *sums) {
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/* Here and below, the width is a multiple of 8. */
INLINE float dot_floats(const float *a, const float *b, ptrdiff_t width) {
    float sums[8] = {0};
    for (ptrdiff_t k = 0; k < width; k += 8)
        FOR_EACH_OF(8, lane) sums[lane] += a[k + lane] * b[k + lane];
    return sum_of_8(sums);
}

KERNEL float lowest_float(const float *values, ptrdiff_t count) {
    float lanes[LANES], lowest = INFINITY;
    ptrdiff_t i = 0;
    FOR_EACH_LANE(lane) lanes[lane] = INFINITY;
    for (; i + LANES <= count; i += LANES)
        FOR_EACH_LANE(lane)
            lanes[lane] = values[i + lane] < lanes[lane] ? values[i + lane] : lanes[lane];
    for (; i < count; i++) lowest = values[i] < lowest ? values[i] : lowest;
    for (int lane = 0; lane < LANES; lane++) lowest = lanes[lane] < lowest ? lanes[lane] : lowest;
    return lowest;
}

/* Write some rows, each plus a shift, side by side, and the square of each result. */
KERNEL void shift_rows(const float *rows, const int *chosen, ptrdiff_t count, ptrdiff_t width,
                       const float *RESTRICT shift, float *RESTRICT shifted, float *squares) {
    for (ptrdiff_t i = 0; i < count; i++, shifted += width) {
        const float *row = rows + chosen[i] * width;
        float sums[8] = {0};
        for (ptrdiff_t k = 0; k < width; k += 8)
            FOR_EACH_OF(8, lane) {
                float x = row[k + lane] + shift[k + lane];
                shifted[k + lane] = x;
                sums[lane] += x * x;
            }
        squares[i] = sum_of_8(sums);
    }
}
