/* The few things that differ between compilers. */
#ifndef VERSATILE_PLATFORM_H
#define VERSATILE_PLATFORM_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__aarch64__) || defined(_M_ARM64)
#define IS_ARM_64
#elif defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define IS_X86_64
#endif

/* A KERNEL is a plain loop. Where the loader can choose between versions of a
 * function (x86-64 with glibc), it is also compiled for AVX2, and by
 * recent GCC for AVX-512. */
#if defined(VERSATILE_PLAIN_LOOPS) || !defined(__x86_64__) || !defined(__GLIBC__)
#define KERNEL static inline
#elif defined(__clang__) && __clang_major__ >= 14
#define KERNEL __attribute__((target_clones("avx2", "default"))) static inline
#elif !defined(__clang__) && __GNUC__ >= 12
#define KERNEL \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) static inline
#elif !defined(__clang__) && __GNUC__ >= 6
#define KERNEL __attribute__((target_clones("avx2", "default"))) static inline
#else
#define KERNEL static inline
#endif

/* Helpers must be inlined to take on the instruction set of their kernel. */
#if defined(__GNUC__) || defined(__clang__)
#define INLINE static inline __attribute__((always_inline))
#define WITH_INSTRUCTIONS(names) __attribute__((target(names)))
#define PREFETCH(address) __builtin_prefetch(address)
INLINE int lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
#else
#include <intrin.h>
#define INLINE static __forceinline
#define WITH_INSTRUCTIONS(names) /* MSVC takes any intrinsic anywhere */
#ifdef IS_X86_64
#define PREFETCH(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
#else
#define PREFETCH(address) __prefetch(address)
#endif
INLINE int lowest_bit(uint64_t bits) {
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
}
#endif
#define RESTRICT __restrict

/* Compilers vectorise a reduction only if it is written as independent lanes.
 * GCC would first unroll the loop over the lanes, and then fail to see it. */
#define LANES 16
#if !defined(__clang__) && __GNUC__ >= 8
#define FOR_EACH_OF(count, lane) _Pragma("GCC unroll 4") for (int lane = 0; lane < count; lane++)
#else
#define FOR_EACH_OF(count, lane) for (int lane = 0; lane < count; lane++)
#endif
#define FOR_EACH_LANE(lane) FOR_EACH_OF(LANES, lane)

/* Each is one instruction, and gives its second argument if either is NaN. */
INLINE double lesser(double a, double b) { return a < b ? a : b; }
INLINE double greater(double a, double b) { return a > b ? a : b; }

#endif
