// Long numbers as arrays of limbs, least significant first, and their passage to and from packed bits.
#pragma once

#include "common.hpp"

namespace rulecode {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the kernel assumes a little-endian processor");

inline size_t bit_length(u64 x) { return x ? 64 - __builtin_clzll(x) : 0; }

inline bool less(const u64* x, const u64* y, size_t n) {
    while (n--)
        if (x[n] != y[n]) return x[n] < y[n];
    return false;
}

// Both return the carry out of the top limb.
inline u64 add(u64* x, const u64* y, size_t n) {
    u64 carry = 0;
    for (size_t j = 0; j < n; ++j) {
        const u64 sum = x[j] + y[j], with_carry = sum + carry;
        carry = (sum < y[j]) + (with_carry < sum);
        x[j] = with_carry;
    }
    return carry;
}

inline u64 subtract(u64* x, const u64* y, size_t n) {
    u64 borrow = 0;
    for (size_t j = 0; j < n; ++j) {
        const u128 difference = u128(x[j]) - y[j] - borrow;
        x[j] = u64(difference);
        borrow = u64(difference >> 64) & 1;
    }
    return borrow;
}

// These four take the limbs as two's complement.
inline bool negative(const u64* x, size_t n) { return i64(x[n - 1]) < 0; }

inline bool positive(const u64* x, size_t n) {
    if (negative(x, n)) return false;
    while (n && !x[n - 1]) --n;
    return n;
}

inline bool below(const u64* x, const u64* y, size_t n) {
    return x[n - 1] != y[n - 1] ? i64(x[n - 1]) < i64(y[n - 1]) : less(x, y, n - 1);
}

// Adds value * 2^bit, or takes it away.
inline void add_at(u64* x, size_t n, size_t bit, u128 value, bool take = false) {
    const u128 low = value << bit % 64;
    const u64 parts[] = {u64(low), u64(low >> 64), u64(value >> 64 >> (64 - bit % 64))};
    __int128 sum = 0;
    for (size_t j = bit / 64, k = 0; j < n; ++j, ++k, sum >>= 64) {
        const __int128 part = k < 3 ? parts[k] : 0;
        x[j] = u64(sum += x[j] + (take ? -part : part));
    }
}

// Clipped to what a double holds with room to spare. It is much quicker than ldexp.
inline double power_of_two(i64 exponent) {
    const u64 raw = u64(std::clamp<i64>(exponent, -900, 900) + 1023) << 52;
    double value;
    std::memcpy(&value, &raw, 8);
    return value;
}

// The number as mantissa * 2^exponent, to a double's accuracy.
struct Scaled {
    double mantissa;
    i64 exponent;
    double over(const Scaled& other) const {
        if (other.mantissa == 0) return 0;
        return std::ldexp(mantissa / other.mantissa, int(std::clamp<i64>(exponent - other.exponent, -4096, 4096)));
    }
};

inline Scaled scaled(const u64* x, size_t n) {
    while (n > 1 && !x[n - 1]) --n;
    if (n == 1) return {double(x[0]), 0};
    return {double(x[n - 1]) * 0x1p64 + double(x[n - 2]), i64(64 * (n - 2))};
}

// Indexes of `width` bits each, end to end, most significant bit first.
struct IndexReader {
    const u8* data;
    size_t size, width;

    // Up to 56 bits, starting at bit `at`.
    u64 bits(size_t at, size_t count) const {
        u64 raw = 0;
        if (at / 8 + 8 <= size) std::memcpy(&raw, data + at / 8, 8);
        else std::memcpy(&raw, data + at / 8, size - at / 8);
        return __builtin_bswap64(raw) << at % 8 >> (64 - count);
    }

    // Sets the ceil(width / Bits) digits of one index.
    template <size_t Bits, class Digit>
    void read(size_t row, Digit* digits) const {
        size_t end = (row + 1) * width, left = width;
        for (; left >= Bits; left -= Bits) *digits++ = Digit(bits(end -= Bits, Bits));
        if (left) *digits = Digit(bits(end - left, left));
    }
};

class IndexWriter {
    u8 *at, *end;
    u64 pending = 0;  // its top `used` bits, fewer than 8, begin the byte at `at`; the rest are 0
    size_t used = 0;

  public:
    const size_t width;
    IndexWriter(u8* data, size_t size, size_t width) : at(data), end(data + size), width(width) {}

    // Appends the lowest 1 to 56 bits of the value.
    void bits(u64 value, size_t count) {
        pending |= value << (64 - count) >> used;
        const u64 raw = __builtin_bswap64(pending);
        if (end - at >= 8) std::memcpy(at, &raw, 8);
        else std::memcpy(at, &raw, end - at);
        used += count;
        at += used / 8;
        pending <<= used & ~size_t(7);
        used %= 8;
    }

    // Appends the next index, from more than width / Bits digits. Returns whether it fits in `width` bits.
    template <size_t Bits, class Digit>
    bool write(const Digit* digits, size_t count) {
        size_t whole = width / Bits;
        u64 excess = u64(digits[whole]) >> width % Bits;
        for (size_t j = whole + 1; j < count; ++j) excess |= digits[j];
        if (width % Bits) bits(digits[whole], width % Bits);
        while (whole--) bits(digits[whole], Bits);
        return !excess;
    }
};

// A 64-bit limb is too wide for one read or write, so it passes as two halves.
struct __attribute__((may_alias)) Half {
    u32 value;
    explicit Half(u64 value) : value(u32(value)) {}
    operator u64() const { return value; }
};
inline void read_limbs(const IndexReader& in, size_t row, u64* x) { in.read<32>(row, reinterpret_cast<Half*>(x)); }
inline bool write_limbs(IndexWriter& out, const u64* x, size_t n) {
    return out.write<32>(reinterpret_cast<const Half*>(x), 2 * n);
}

}  // namespace rulecode
