// K-mers of reads, as numbers with two bits a base and the first base highest.
#pragma once

#include "reads.hpp"

namespace rulecode {

constexpr int longest_kmer = 23;

// Some stretches of an array of cells.
struct Stretches {
    const u8* cells;
    const i64 *begins, *ends;
    size_t count;
};

struct Kmer {
    u64 forward, backward;  // as it reads, and its reverse complement

    u64 canonical() const { return std::min(forward, backward); }
    Kmer turned() const { return {backward, forward}; }
};

class Kmers {
    u64 mask;

  public:
    const int k;

    explicit Kmers(int k) : mask((u64(1) << 2 * k) - 1), k(k) {}

    Kmer next(Kmer kmer, u64 base) const {
        return {(kmer.forward << 2 | base) & mask, kmer.backward >> 2 | (base ^ complement) << (2 * k - 2)};
    }

    Kmer of(u64 forward) const {
        Kmer kmer{0, 0};
        for (int shift = 2 * k - 2; shift >= 0; shift -= 2) kmer = next(kmer, forward >> shift & 3);
        return kmer;
    }

    static u64 hash(u64 canonical) {
        const u64 spread = (canonical + 1) * 0x9E3779B97F4A7C15;
        return (spread ^ spread >> 32) * 0xD6E8FEB86659FD93;
    }

    // One k-mer in `slices`, which is a power of two, is sampled. It is so wherever it stands, and on either strand.
    static bool is_sampled(u64 canonical, u64 slices) {
        return !((canonical + 1) * 0x9E3779B97F4A7C15 >> 48 & (slices - 1));
    }

    // Calls `visit` with each sampled k-mer of known bases and the place where it begins, until that returns true.
    template <class Visit>
    void each(const u8* cells, i64 size, u64 slices, Visit visit) const {
        Kmer kmer{0, 0};
        for (i64 end = 1, known = 0; end <= size; ++end) {
            known = cells[end - 1] & unknown_base ? 0 : known + 1;
            kmer = next(kmer, cells[end - 1] & 3);
            if (is_sampled(kmer.canonical(), slices) && known >= k && visit(kmer, end - k)) return;
        }
    }
};

// The bases of `first` up to the end of its molecule, where its mate begins; or `size` if it does not reach so far.
inline i64 insert_length(const u8* first, i64 size, const u8* mate, i64 mate_size) {
    constexpr int probe = 16, most_wrong = 2;  // which a read of 150 random bases passes once in 30,000
    if (mate_size < probe) return size;
    u32 wanted = 0, window = 0;
    for (int j = probe; j--;) wanted = wanted << 2 | ((mate[j] & 3) ^ complement);
    for (i64 end = 1; end <= size; ++end) {
        window = window << 2 | (first[end - 1] & 3);
        const u32 bits = window ^ wanted;
        u32 wrong = (bits | bits >> 1) & 0x55555555;
        for (int j = 0; j < most_wrong; ++j) wrong &= wrong - 1;
        if (!wrong && end >= probe) return end;
    }
    return size;
}

}  // namespace rulecode
