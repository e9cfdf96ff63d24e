// A band of 8 N floats in vector registers.
#pragma once

#include "common.hpp"

#pragma GCC diagnostic ignored "-Wpsabi"  // every function that takes a vector is inlined

namespace rulecode {

using Float4 = float __attribute__((vector_size(16)));
using Float8 = float __attribute__((vector_size(32), aligned(4), may_alias));
using Int8 = std::int32_t __attribute__((vector_size(32)));
using Double4 = double __attribute__((vector_size(32)));

#ifdef __clang__
#define SHUFFLE(x, y, ...) __builtin_shufflevector(x, y, __VA_ARGS__)
#else
#define SHUFFLE(x, y, ...) __builtin_shuffle(x, y, Int8{__VA_ARGS__})
#endif

template <class Isa>
void broadcast(Isa, float value, Float8& to) {
    to = value - Float8{};
}

#if defined(AVX2_TARGET) && !defined(__clang__)
// GCC would fill the vector one element at a time, having first seen that line outside an AVX2 function.
AVX2_TARGET inline void broadcast(Vector, float value, Float8& to) { to = _mm256_set1_ps(value); }
#endif

template <size_t N, class Isa>
struct Band {
    static constexpr int width = 8 * N;
    Float8 parts[N];

    template <class Part>
    static Band of(Part part) {
        Band band;
        for (size_t k = 0; k < N; ++k) band.parts[k] = part(k);
        return band;
    }
    static Band load(const float* from) {
        Band band;
        for (size_t k = 0; k < N; ++k) band.parts[k] = *reinterpret_cast<const Float8*>(from + 8 * k);
        return band;
    }
    static Band filled(float value) {
        Band band;
        for (size_t k = 0; k < N; ++k) broadcast(Isa{}, value, band.parts[k]);
        return band;
    }

#define ELEMENTWISE(op)                                                            \
    Band operator op(const Band& other) const {                                    \
        Band band;                                                                 \
        for (size_t k = 0; k < N; ++k) band.parts[k] = parts[k] op other.parts[k]; \
        return band;                                                               \
    }                                                                              \
    Band operator op(float other) const { return *this op filled(other); }
    ELEMENTWISE(+)
    ELEMENTWISE(-)
    ELEMENTWISE(*)
#undef ELEMENTWISE

    // `yes` where this band has the value, and elsewhere `no`.
    Band where(float value, const Band& yes, const Band& no) const {
        const Float8 wanted = filled(value).parts[0];
        Band band;
        for (size_t k = 0; k < N; ++k) band.parts[k] = parts[k] == wanted ? yes.parts[k] : no.parts[k];
        return band;
    }

    // Each element moves one place up, or down. A zero comes in.
    Band up() const {
        Band band;
        for (size_t k = 0; k < N; ++k)
            band.parts[k] = SHUFFLE(k ? parts[k - 1] : Float8{}, parts[k], 7, 8, 9, 10, 11, 12, 13, 14);
        return band;
    }
    Band down() const {
        Band band;
        for (size_t k = 0; k < N; ++k)
            band.parts[k] = SHUFFLE(parts[k], k + 1 < N ? parts[(k + 1) % N] : Float8{}, 1, 2, 3, 4, 5, 6, 7, 8);
        return band;
    }

    // The sums of four bands, found together.
    static Float4 sums(const Band& a, const Band& b, const Band& c, const Band& d) {
        Float8 x[] = {a.parts[0], b.parts[0], c.parts[0], d.parts[0]};
        for (size_t k = 1; k < N; ++k) x[0] += a.parts[k], x[1] += b.parts[k], x[2] += c.parts[k], x[3] += d.parts[k];
        const Float8 ab =
            SHUFFLE(x[0], x[1], 0, 8, 1, 9, 4, 12, 5, 13) + SHUFFLE(x[0], x[1], 2, 10, 3, 11, 6, 14, 7, 15);
        const Float8 cd =
            SHUFFLE(x[2], x[3], 0, 8, 1, 9, 4, 12, 5, 13) + SHUFFLE(x[2], x[3], 2, 10, 3, 11, 6, 14, 7, 15);
        const Float8 all = SHUFFLE(ab, cd, 0, 1, 8, 9, 4, 5, 12, 13) + SHUFFLE(ab, cd, 2, 3, 10, 11, 6, 7, 14, 15);
        return Float4{all[0], all[1], all[2], all[3]} + Float4{all[4], all[5], all[6], all[7]};
    }
};

// While this lives, numbers too small for their type become 0. An x86 would take a hundred times as long over them.
class FlushToZero {
#ifdef AVX2_TARGET
    const unsigned mode = _mm_getcsr();

  public:
    FlushToZero() { _mm_setcsr(mode | 0x8040); }
    ~FlushToZero() { _mm_setcsr(mode); }
#else
  public:
    FlushToZero() {}
#endif
};

}  // namespace rulecode
