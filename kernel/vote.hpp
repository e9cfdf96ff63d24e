// The consensus of a cluster by majority alignment with a look-ahead. It knows nothing of the code or of the channel,
// and takes a tenth of the time of a search. Check bits then say whether it is a word.
#pragma once

#include "cluster.hpp"

namespace rulecode {

class Voter {
    // Bases by which a read that disagrees finds its place again, and the most that it may be moved.
    static constexpr int ahead = 8, farthest_move = 3;
    // A read's weight is halved by each disagreement, and grows back by one with each agreement.
    static constexpr int full_weight = 8;
    // How far a read moves on after it disagrees: a substitution, a deletion, an insertion, and two of each of those.
    struct Move {
        int bases, cost;
    };
    static constexpr Move moves[] = {{1, 0}, {0, 0}, {2, 0}, {-1, 2}, {3, 2}};

    struct Read {
        const u8* at;
        int weight;
    };
    std::vector<u8> texts;
    std::vector<Read> reads;

    // Of a tally that has a byte for each base.
    static u8 leader(u64 tally) {
        u8 best = 0;
        for (u8 base = 1; base < 4; ++base) best = u8(tally >> 8 * base) > u8(tally >> 8 * best) ? base : best;
        return best;
    }

    static u64 eight(const u8* bases) {
        u64 value;
        std::memcpy(&value, bases, ahead);
        return value;
    }

    static int differences(u64 one, u64 other) {
        const u64 bits = one ^ other;
        return int(((bits | bits >> 1 | bits >> 2) & 0x0101010101010101) * 0x0101010101010101 >> 56);
    }

    // What the reads that have `base` here go on with.
    u64 expected_after(u8 base) const {
        using Lanes = u8 __attribute__((vector_size(ahead)));
        Lanes tallies[4] = {}, expected = {};
        for (const Read& read : reads) {
            const Lanes next = Lanes(eight(read.at + 1));
            const u8 weight = u8(read.weight * (*read.at == base));
            for (u8 other = 0; other < 4; ++other) tallies[other] += Lanes(next == other) & weight;
        }
        Lanes most = tallies[0];
        for (u8 other = 1; other < 4; ++other) {
            const Lanes leads = Lanes(tallies[other] > most);
            most = (tallies[other] & leads) | (most & ~leads);
            expected = (leads & other) | (expected & ~leads);
        }
        return u64(expected);
    }

    static int best_move(const u8* at, u64 expected) {
        int best = 0, least = ahead + farthest_move;
        for (const Move move : moves)
            if (const int cost = move.cost + differences(eight(at + move.bases), expected); cost < least)
                least = cost, best = move.bases;
        return best;
    }

  public:
    static constexpr size_t most_reads = 255 / full_weight;  // so that a tally fits in a byte

    // Of the rows from `first` up to `last`, each taken on its other strand if it is `turned`.
    void run(const RowTable& rows, const bool* turned, size_t first, size_t last, u8* word, size_t length) {
        // No read can leave its margins: it moves back by one a step at most, and stays once it is past its end.
        const size_t before = length;
        const size_t width = before + std::max(rows.width, length) + length + farthest_move + ahead + 1;
        texts.assign((last - first) * width, unknown_base);
        reads.clear();
        for (size_t row = first; row < last; ++row) {
            u8* text = &texts[(row - first) * width + before];
            const i64 size = u32(rows.lengths[row]);
            cut_window(rows.row(row), 0, size, turned[row] ? size : 0, turned[row], text, size);
            for (i64 j = 0; j < size; ++j) text[j] = std::min<u8>(text[j] & base_bits, unknown_base);
            reads.push_back({text, full_weight});
        }
        for (size_t place = 0; place < length; ++place) {
            u64 tally = 0;
            for (const Read& read : reads) tally += u64(read.weight) << 8 * *read.at;
            const u8 base = word[place] = leader(tally);
            const bool all_agree = !u32(tally & ~(u64(0xFF) << 8 * base));
            const u64 expected = all_agree ? 0 : expected_after(base);
            for (Read& read : reads)
                if (*read.at == base || *read.at == unknown_base) {
                    read.weight = std::min(read.weight + 1, full_weight);
                    ++read.at;
                } else {
                    read.weight = (read.weight + 1) / 2;
                    read.at += best_move(read.at, expected);
                }
        }
    }
};

}  // namespace rulecode
