/* The widest vectors that an x86-64 processor has, and that its system saves. */
#ifdef _MSC_VER
#include <intrin.h>
#define read_cpuid(leaf, words) __cpuidex((int *)(words), leaf, 0)
#define read_saved_state() _xgetbv(0)
#else
#include <cpuid.h>
#define read_cpuid(leaf, words) __cpuid_count(leaf, 0, words[0], words[1], words[2], words[3])
static inline unsigned read_saved_state(void) {
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static inline int vector_bits(void) {
    enum { FMA = 1 << 12, SAVES_STATE = 1 << 27, AVX2 = 1 << 5, AVX512 = 1 << 16 };
    unsigned words[4];
    read_cpuid(0, words);
    if (words[0] < 7) return 128;
    read_cpuid(1, words);
    if (!(words[2] & FMA) || !(words[2] & SAVES_STATE)) return 128;
    unsigned saved = (unsigned)read_saved_state();
    read_cpuid(7, words);
    if ((words[1] & AVX512) && (saved & 0xe6) == 0xe6) return 512;
    return (words[1] & AVX2) && (saved & 0x6) == 0x6 ? 256 : 128;
}
