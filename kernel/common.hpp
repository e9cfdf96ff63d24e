// Types, memory and interruption, shared by every loop of the kernel.
#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <tuple>
#include <vector>

#if defined(__x86_64__)
#include <immintrin.h>
#define AVX2_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt,fma")))
#endif

namespace rulecode {

using u8 = std::uint8_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i64 = std::int64_t;
using u128 = unsigned __int128;
using std::size_t;

inline void require(bool holds, const char* what) {
    if (!holds) throw std::invalid_argument(what);
}

// Throws if the user has pressed Ctrl-C. The bindings define it.
void check_interrupt();

// Looks for an interruption once in some tens of milliseconds of work.
class Pace {
    size_t done = 0;

  public:
    void add(size_t work) {
        if ((done += work) >> 24) done = 0, check_interrupt();
    }
};

// Uninitialised memory on cache-line boundaries. Tables are read at random, so large ones ask for huge pages.
template <class T>
class Buffer {
    std::unique_ptr<T, void (*)(void*)> memory{nullptr, std::free};

  public:
    explicit Buffer(size_t count = 0) {
        const size_t huge = 2 << 20, bytes = std::max<size_t>(count, 1) * sizeof(T);
        void* start = nullptr;
        if (posix_memalign(&start, bytes >= huge ? huge : 64, bytes)) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        if (bytes >= huge) madvise(start, bytes, MADV_HUGEPAGE);
#endif
        memory.reset(static_cast<T*>(start));
    }
    T* get() const { return memory.get(); }
};

// Words as rows of bytes. Encoding writes labels[symbol]; decoding reads lookup[byte], negative if foreign.
template <class Byte>
struct Words {
    Byte* data;
    size_t count;
    std::ptrdiff_t stride;
    Byte* operator[](size_t row) const { return data + std::ptrdiff_t(row) * stride; }
};
using Labels = std::array<u8, 256>;
using Lookup = std::array<std::int16_t, 256>;

// Each loop is written once, as a template on one of these two, and compiled for both.
struct Portable {
    // How many of t[1], t[2] and t[3] are at most r.
    static size_t choose(const double* t, double r) { return (t[1] <= r) + (t[2] <= r) + (t[3] <= r); }
};

#ifdef AVX2_TARGET
struct Vector {
    AVX2_TARGET static size_t choose(const double* t, double r) {
        const __m256d below = _mm256_cmp_pd(_mm256_set1_pd(r), _mm256_load_pd(t), _CMP_GE_OQ);
        return __builtin_popcount(_mm256_movemask_pd(below) & 14);
    }
};

template <class Loop>
AVX2_TARGET __attribute__((flatten)) void run_vector(Loop& loop) {
    loop(Vector{});
}
#endif

inline bool has_vector() {
#ifdef AVX2_TARGET
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma");
#else
    return false;
#endif
}

template <class Loop>
void dispatch([[maybe_unused]] bool vector, Loop loop) {
#ifdef AVX2_TARGET
    if (vector && has_vector()) return run_vector(loop);
#endif
    loop(Portable{});
}

}  // namespace rulecode
