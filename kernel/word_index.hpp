// Which known word a read is of, or is a piece of: a shared k-mer, and a greedy extension from it to both sides.
#pragma once

#include "kmers.hpp"

namespace rulecode {

struct Match {
    i64 word = -1, turned = 0;
    i64 start = 0, stop = 0;  // in the read, on the word's strand
    i64 word_start = 0;       // the place in the word that `start` stands for
};

class WordIndex {
    // After an error, the two texts must agree in `agreeing` bases again, within `farthest` and with a small slip.
    // Unrelated text does so about once in 250.
    static constexpr i64 agreeing = 7, farthest = 12, most_slip = 2;

    const Kmers kmers;
    const u64 slices;
    const i64 length;
    const std::vector<u8> words;
    HashTable slots;  // 32 bits of a k-mer's hash, and 1 + its place among the words. 0 is empty

    size_t home(u64 hash) const { return (hash >> 32) * slots.size() >> 32; }
    size_t after(size_t at) const { return at + 1 < slots.size() ? at + 1 : 0; }

    // The rest of a text, in one direction from a place between two of its bases.
    struct Side {
        const u8* text;
        i64 from, step, size;

        u8 operator[](i64 j) const { return text[step > 0 ? from + j : from - 1 - j]; }
    };
    using Reach = std::pair<i64, i64>;

    static bool agree_again(Side one, Side other, Reach& at) {
        for (i64 skip = 1; skip <= farthest; ++skip)
            for (i64 slip = -std::min(most_slip, skip); slip <= std::min(most_slip, skip); ++slip) {
                const i64 i = at.first + skip - std::max<i64>(slip, 0), j = at.second + skip + std::min<i64>(slip, 0);
                if (i + agreeing > one.size || j + agreeing > other.size) continue;
                i64 same = 0;
                while (same < agreeing && one[i + same] == other[j + same]) ++same;
                if (same == agreeing) return at = {i, j}, true;
            }
        return false;
    }

    static Reach extended(Side one, Side other) {
        Reach at{0, 0};
        auto& [i, j] = at;
        do {
            while (i < one.size && j < other.size && one[i] == other[j]) ++i, ++j;
        } while (agree_again(one, other, at));
        return at;
    }

    // `text` is the read on the word's strand, and has the k-mer at `at`.
    Match around(const std::vector<u8>& text, i64 at, i64 place, bool turned) const {
        const i64 number = place / length, in_word = place % length, size = i64(text.size());
        const u8* word = &words[number * length];
        const Reach back = extended({text.data(), at, -1, at}, {word, in_word, -1, in_word});
        const Reach on = extended({text.data(), at, 1, size - at}, {word, in_word, 1, length - in_word});
        return {number, turned, at - back.first, at + on.first, in_word - back.second};
    }

  public:
    WordIndex(std::vector<u8> all, i64 length, int k, u64 slices)
        : kmers(k), slices(slices), length(length), words(std::move(all)) {
        std::vector<u64> hashes;
        std::vector<u32> places;
        for (size_t first = 0; first < words.size(); first += length)
            kmers.each(&words[first], length, slices, [&](Kmer kmer, i64 at) {
                hashes.push_back(Kmers::hash(kmer.canonical()));
                places.push_back(u32(first + at));
                return false;
            });
        slots.resize(hashes.size() * 3 / 2 + 1);
        constexpr size_t lead = 16;  // k-mers, whose slots are on their way from memory
        for (size_t i = 0; i < hashes.size(); ++i) {
            if (i + lead < hashes.size()) __builtin_prefetch(&slots[home(hashes[i + lead])]);
            size_t at = home(hashes[i]);
            while (slots[at]) at = after(at);
            slots[at] = hashes[i] << 32 | (places[i] + 1);
        }
    }

    // The first match of `least` bases or more. `text` is room to work in.
    Match match(const u8* cells, i64 size, i64 least, std::vector<u8>& text) const {
        Match best;
        kmers.each(cells, size, slices, [&](Kmer kmer, i64 at) {
            const u64 hash = Kmers::hash(kmer.canonical());
            for (size_t slot = home(hash); slots[slot]; slot = after(slot)) {
                if (slots[slot] >> 32 != u32(hash)) continue;
                const i64 place = u32(slots[slot]) - 1;
                Kmer theirs{0, 0};
                for (int j = 0; j < kmers.k; ++j) theirs = kmers.next(theirs, words[place + j] & 3);
                if (theirs.canonical() != kmer.canonical()) continue;
                const bool turned = theirs.forward != kmer.forward;
                text.resize(size);
                cut_window(cells, 0, size, turned ? size : 0, turned, text.data(), u32(size));
                for (u8& base : text) base &= base_bits;
                const Match found = around(text, turned ? size - at - kmers.k : at, place, turned);
                if (found.stop - found.start >= least) return best = found, true;
            }
            return false;
        });
        return best;
    }
};

}  // namespace rulecode
