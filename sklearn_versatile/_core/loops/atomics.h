/* What threads need to hand each other work. Every operation is sequentially
 * consistent, so it also orders the plain reads and writes around it. */
#include <stdint.h>

#ifdef _MSC_VER
#include <intrin.h>
#define shared_add(x, n) _InterlockedExchangeAdd64((volatile __int64 *)(x), n)
#define shared_swap(x, n) _InterlockedExchange64((volatile __int64 *)(x), n)
/* A plain load, so that waiting threads do not take the cache line from each other.
 * The writes above are full barriers, which leaves only later accesses to hold back. */
static __forceinline int64_t shared_load(const int64_t *x) {
    int64_t value = __iso_volatile_load64((const volatile __int64 *)x);
#if defined(_M_ARM64) || defined(_M_ARM64EC)
    __dmb(0xB); /* the inner shareable domain */
#else
    _ReadWriteBarrier();
#endif
    return value;
}
#else
#define shared_add(x, n) __atomic_fetch_add(x, n, __ATOMIC_SEQ_CST)
#define shared_swap(x, n) __atomic_exchange_n(x, n, __ATOMIC_SEQ_CST)
#define shared_load(x) __atomic_load_n(x, __ATOMIC_SEQ_CST)
#endif

#ifdef _WIN32
__declspec(dllimport) int __stdcall SwitchToThread(void);
#define yield_core() SwitchToThread()
#else
#include <sched.h>
#define yield_core() sched_yield()
#endif
