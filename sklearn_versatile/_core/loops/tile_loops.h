/* The search's filter, in single precision.
 *
 * A panel holds PANEL targets, feature by feature, and then a number h for each. A
 * target passes unless h minus its product with a query is above the query's threshold,
 * so NaN always passes. The sums must stay in registers, whose number and size differ,
 * so this loop is written for each instruction set. It reads queries in groups of up to
 * QUERY_GROUP, past the last. */
#include "platform.h"

enum { PANEL = 32, QUERY_GROUP = 8 };

typedef void (*Filter)(const float *queries, ptrdiff_t n_queries, const float *panel,
                       ptrdiff_t width, const float *thresholds, uint32_t *passed);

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

/* The products of a direction with the targets of some panels. */
KERNEL void project_panels(const float *panels, ptrdiff_t n_panels, ptrdiff_t width,
                           const float *direction, float *products) {
    for (ptrdiff_t i = 0; i < n_panels; i++, panels += PANEL, products += PANEL) {
        float sums[PANEL] = {0};
        for (ptrdiff_t k = 0; k < width; k++, panels += PANEL) {
            FOR_EACH_LANE(lane) sums[lane] += direction[k] * panels[lane];
            FOR_EACH_LANE(lane) sums[LANES + lane] += direction[k] * panels[LANES + lane];
        }
        memcpy(products, sums, sizeof sums);
    }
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

/* Write some rows, each plus a shift, side by side, and the square of each result. The
 * width is a multiple of 8. */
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
        squares[i] = ((sums[0] + sums[4]) + (sums[1] + sums[5]))
                     + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
    }
}
