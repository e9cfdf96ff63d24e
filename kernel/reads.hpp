// Loops over reads. A cell holds a base in its lowest 3 bits, where 0 to 3 are A, C, G and T, more is unknown, and
// XOR with 3 gives the complement. Its other bits are carried along.
#pragma once

#include "common.hpp"

namespace rulecode {

constexpr u8 base_bits = 7, unknown_base = 4, complement = 3;

// A number that depends on the cells alone. It orders reads, and is no part of a format.
inline u64 hash_of(const u8* cells, size_t size) {
    u64 hash = size;
    for (size_t at = 0; at < size; at += 8) {
        u64 eight = 0;
        if (size - at >= 8) std::memcpy(&eight, cells + at, 8);
        else std::memcpy(&eight, cells + at, size - at);
        hash = (hash ^ eight) * 0x9E3779B97F4A7C15;
        hash ^= hash >> 29;
    }
    return hash;
}

// The `width` cells from `at` on, or with `reverse` the complements of those from `at` back. Outside the read, which
// is from `begin` up to `end`, they are unknown.
inline void cut_window(const u8* cells, i64 begin, i64 end, i64 at, bool reverse, u8* __restrict out, i64 width) {
    const i64 first = std::clamp<i64>(reverse ? at - end : begin - at, 0, width);
    const i64 last = std::clamp<i64>(reverse ? at - begin : end - at, first, width);
    std::fill(out, out + first, unknown_base);
    std::fill(out + last, out + width, unknown_base);
    if (reverse)
        for (i64 j = first; j < last; ++j) out[j] = cells[at - 1 - j] ^ complement;
    else if (first < last) std::memcpy(out + first, cells + at + first, last - first);
}

// Aligns a whole word with a part of a window. The word is thought to begin at column `start`, and no symbol of it is
// taken to lie more than `reach` columns from where that would put it.
class WordAligner {
    // An unknown base scores nothing, so a word may hang over a read's end. Two wrong bases in a row score more than
    // two gaps around a chance match, so that bad cycles show as what they are.
    static constexpr int match = 1, mismatch = -2, gap = -3, impossible = -(1 << 28);

    std::vector<int> scores;
    std::vector<u8> bases;

    static int pairing(u8 base, u8 symbol) { return base >= unknown_base ? 0 : base == symbol ? match : mismatch; }

  public:
    // Writes for each symbol whether it was deleted, and the column at which it stands or would stand. One more
    // column says where the word stops.
    void run(const u8* word, i64 length, const u8* window, i64 width, i64 start, i64 reach, std::int32_t* columns,
             bool* gone) {
        // Element k of row i is for the word's first i symbols, and the window up to column origin + i + k.
        const i64 band = 2 * reach + 1, origin = start - reach, stride = band + 1;
        bases.resize(length + band);
        cut_window(window, 0, width, origin, false, bases.data(), length + band);
        for (u8& base : bases) base &= base_bits;
        scores.resize((length + 1) * stride);
        std::fill_n(scores.data(), band, 0);
        for (i64 i = 0; i < length; ++i) {
            int *__restrict above = &scores[i * stride], *__restrict here = above + stride;
            const u8 *__restrict text = &bases[i], symbol = word[i];
            above[band] = impossible;
            for (i64 k = 0; k < band; ++k) here[k] = std::max(above[k] + pairing(text[k], symbol), above[k + 1] + gap);
            for (i64 k = 1, left = here[0]; k < band; ++k) here[k] = left = std::max<i64>(here[k], left + gap);
        }
        const int* here = &scores[length * stride];
        i64 k = reach;
        for (i64 other = 0; other < band; ++other)
            if (here[other] > here[k]) k = other;
        columns[length] = std::int32_t(origin + length + k);
        // Gaps win ties, so the walk back puts each at the end of a run, where its context shows the run.
        for (i64 i = length; i--; here -= stride) {
            const int* above = here - stride;
            while (here[k] != above[k + 1] + gap && k && here[k] == here[k - 1] + gap) --k;
            gone[i] = here[k] == above[k + 1] + gap;
            k += gone[i];
            columns[i] = std::int32_t(origin + i + k);
        }
    }
};

}  // namespace rulecode
