// Types, memory and interruption, shared by every loop of the kernel.
#pragma once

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

#include "system.hpp"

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

// The value, in a register and with its origin hidden. Otherwise the compiler regroups the steps of interleaved
// words, and runs out of registers.
template <class T>
T opaque(T value) {
    asm volatile("" : "+r"(value));
    return value;
}

// Throws if the user has pressed Ctrl-C, or the work is no longer wanted. The bindings define it.
void check_interrupt();

// Looks for an interruption once in some tens of milliseconds of work.
class InterruptPoller {
    size_t done = 0;

  public:
    void add(size_t work) {
        done += work;
        if (done >> 24) {
            done = 0;
            check_interrupt();
        }
    }
};

// Uninitialised memory on cache-line boundaries.
template <class T>
class Buffer {
    std::unique_ptr<T, void (*)(void*)> memory{nullptr, free_aligned};

  public:
    explicit Buffer(size_t count = 0) {
        memory.reset(static_cast<T*>(allocate_aligned(std::max<size_t>(count, 1) * sizeof(T))));
        if (!memory) throw std::bad_alloc();
    }
    T* get() const { return memory.get(); }
};

// For a std::vector that is large and read at random.
template <class T>
struct TableAllocator {
    using value_type = T;

    TableAllocator() = default;
    template <class Other>
    TableAllocator(const TableAllocator<Other>&) {}

    T* allocate(size_t count) {
        if (void* start = allocate_aligned(count * sizeof(T))) return static_cast<T*>(start);
        throw std::bad_alloc();
    }
    void deallocate(T* start, size_t) { free_aligned(start); }
    bool operator==(const TableAllocator&) const { return true; }
    bool operator!=(const TableAllocator&) const { return false; }
};
using HashTable = std::vector<u64, TableAllocator<u64>>;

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

// An edge's offset as a double. The encoder takes the last edge whose threshold the rest of its index reaches.
using Threshold = double __attribute__((may_alias));

// Sixteen thresholds are compared by their keys: their upper halves, of which a vector holds twice as many.
constexpr size_t keyed_fan = 16;
using Key = std::int32_t __attribute__((may_alias));

// A number's upper half is greater than this if the number reaches the threshold. No number passes the first key.
inline std::int32_t key_of(double threshold, size_t edge) {
    i64 raw;
    std::memcpy(&raw, &threshold, 8);
    return edge ? std::int32_t(raw >> 32) - 1 : INT32_MAX;
}

// Each loop is written once, as a template on one of these two, and compiled for both.
struct Portable {
    // Finds the last of `fan` rising thresholds that is at most `rest`, and takes it away. The first is 0.
    // It returns twice that threshold's index, which is what a vector's mask gives.
    static size_t select_edge(double& rest, const Threshold* t, size_t fan) {
        size_t a = 0;
        if (fan == 4) a = (t[1] <= rest) + (t[2] <= rest) + (t[3] <= rest);
        else
            for (size_t step = fan / 2; step; step /= 2) a += step & -size_t(t[a + step] <= rest);
        rest -= t[a];
        return 2 * a;
    }
};

#ifdef AVX2_TARGET
struct Vector {
    // The fan is 4, or else keyed_fan with the keys after t's links.
    AVX2_TARGET static size_t select_edge(double& rest, const Threshold* t, size_t fan) {
        size_t twice;
        if (fan == 4) {
            const __m256d passed = _mm256_cmp_pd(_mm256_set1_pd(rest), _mm256_load_pd(t), _CMP_GE_OQ);
            twice = _mm_popcnt_u64(u32(_mm256_movemask_ps(_mm256_castpd_ps(passed)))) - 2;
        } else {
            const auto* keys = reinterpret_cast<const __m256i*>(t + 2 * keyed_fan);
            const __m256i half = _mm256_set1_epi32(reinterpret_cast<const Key*>(&rest)[1]);
            const __m256i low = _mm256_cmpgt_epi32(half, keys[0]), high = _mm256_cmpgt_epi32(half, keys[1]);
            twice = _mm_popcnt_u64(u32(_mm256_movemask_epi8(_mm256_packs_epi32(low, high))));
        }
        rest -= *reinterpret_cast<const Threshold*>(reinterpret_cast<const u8*>(t) + 4 * twice);
        return twice;
    }
};

template <class Loop>
AVX2_TARGET __attribute__((flatten)) void run_vector(Loop& loop) {
    loop(Vector{});
}
#endif

template <class Loop>
void dispatch([[maybe_unused]] bool vector, Loop loop) {
#ifdef AVX2_TARGET
    if (vector && has_vector()) return run_vector(loop);
#endif
    loop(Portable{});
}

}  // namespace rulecode
