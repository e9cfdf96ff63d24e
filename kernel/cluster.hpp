// Clustering of reads: seeds that make reads of one oligo neighbours, and edit distances that confirm them.
//
// Each row holds what a read has of its word, in cells. A node is a row on one of its strands: 2 * row for the row as
// it is, and 2 * row + 1 for its reverse complement.
#pragma once

#include "reads.hpp"

namespace rulecode {

struct RowTable {
    const u8* cells;
    const std::int32_t* lengths;
    size_t count, width;

    const u8* row(size_t number) const { return cells + number * width; }
};

// From the top, a seed holds a k-mer's hash, its place in 64ths of the row, and the node on which it is the lesser.
constexpr int node_bits = 28, zone_bits = 6, longest_seed = 15;

// Appends a seed for each k-mer whose hash falls in this one of so many slices.
inline void add_seeds(const RowTable& rows, int k, u32 slice, u32 slices, std::vector<u64>& seeds) {
    constexpr u32 hash_mask = (u32(1) << 2 * longest_seed) - 1;
    const u32 mask = (u32(1) << 2 * k) - 1;
    InterruptPoller poller;
    for (size_t number = 0; number < rows.count; ++number, poller.add(4 * rows.width)) {
        const u8* row = rows.row(number);
        const int length = rows.lengths[number];
        u32 forward = 0, backward = 0;
        for (int end = 1, known = 0; end <= length; ++end) {
            const u32 base = row[end - 1] & 3;
            known = row[end - 1] & unknown_base ? 0 : known + 1;
            forward = (forward << 2 | base) & mask;
            backward = backward >> 2 | (base ^ complement) << (2 * k - 2);
            const u64 hash = std::min(forward, backward) * 0x9E3779B1u & hash_mask;  // one to one
            if (hash * slices >> 2 * longest_seed != slice || known < k) continue;
            const bool turned = backward < forward;
            const u64 zone = (u64(turned ? length - end : end - k) << zone_bits) / length;
            seeds.push_back((hash << zone_bits | zone) << node_bits | (2 * number + turned));
        }
    }
}

struct Distance {
    int edits;
    int overlap;  // the places at which both have a known base
};

// The edit distance by Myers's bit-vector algorithm. An unknown base matches any other.
class Measurer {
    std::vector<u64> equal, up, down;  // `equal` has the pattern's blocks for each value of a cell's base bits
    std::vector<u8> padded;
    static constexpr int band = 28;  // to either side, which with a shift of up to 7 fills a block

    // Bit j of the result is this bit of byte j.
    static u64 gathered(u64 bytes, int bit) { return (bytes >> bit & 0x0101010101010101) * 0x0102040810204080 >> 56; }

    void load(const u8* pattern, int size, size_t blocks) {
        equal.assign(8 * blocks, ~u64(0));
        for (size_t block = 0; block < blocks; ++block) {
            u8 cells[64] = {};
            std::memcpy(cells, pattern + 64 * block, std::min<size_t>(64, size - 64 * block));
            u64 low = 0, high = 0, unknown = 0;
            for (int part = 0; part < 64; part += 8) {
                u64 bytes;
                std::memcpy(&bytes, cells + part, 8);
                low |= gathered(bytes, 0) << part;
                high |= gathered(bytes, 1) << part;
                unknown |= gathered(bytes, 2) << part;
            }
            for (size_t base = 0; base < 4; ++base)
                equal[base * blocks + block] = ((base & 1 ? low : ~low) & (base & 2 ? high : ~high)) | unknown;
        }
    }

    // `up` and `down` have where a column of the edit table rises and falls, so the last column sums to the distance.
    template <class Blocks>
    int edits(int size, const u8* text, int text_size, bool turned, Blocks blocks, u64* up, u64* down) const {
        for (size_t block = 0; block < blocks; ++block) up[block] = ~u64(0), down[block] = 0;
        for (int j = 0; j < text_size; ++j) {
            const u8 base = (turned ? text[text_size - 1 - j] ^ complement : text[j]) & base_bits;
            u64 more_in = 1, fewer_in = 0;  // how the row above this block changes from the last column to this
            for (size_t block = 0; block < blocks; ++block) {
                const u64 same = equal[base * blocks + block], vertical = same | down[block], from = same | fewer_in;
                const u64 horizontal = (((from & up[block]) + up[block]) ^ up[block]) | from;
                const u64 more = down[block] | ~(horizontal | up[block]), fewer = up[block] & horizontal;
                up[block] = fewer << 1 | fewer_in | ~(vertical | more << 1 | more_in);
                down[block] = (more << 1 | more_in) & vertical;
                more_in = more >> 63;
                fewer_in = fewer >> 63;
            }
        }
        int total = text_size;
        for (size_t block = 0; block < blocks; ++block) {
            const u64 used = ~u64(0) >> std::max<i64>(64 * (block + 1) - size, 0);
            total += __builtin_popcountll(up[block] & used) - __builtin_popcountll(down[block] & used);
        }
        return total;
    }

    // The same within `band` of the main diagonal, which takes one block at any length: the column moves down a row
    // with each step. It is never too low, and is right unless an alignment that leaves the band is cheaper.
    int banded_edits(int size, const u8* text, int text_size, bool turned, size_t blocks) {
        const size_t stride = 8 * (blocks + 3);  // bytes, with the pattern's bits from the 64th on
        padded.assign(8 * stride, 0);
        for (size_t base = 0; base < 8; ++base)
            std::memcpy(&padded[base * stride + 8], &equal[base * blocks], 8 * blocks);
        u64 down = (u64(1) << band) - 1, up = ~down;
        const int last_diagonal = band + size - text_size;
        int total = std::abs(size - text_size) + text_size;
        for (int j = 0; j < text_size; ++j) {
            const u8 base = (turned ? text[text_size - 1 - j] ^ complement : text[j]) & base_bits;
            const int top = 64 + j - band;
            u64 same;
            std::memcpy(&same, &padded[base * stride + top / 8], 8);
            same >>= top % 8;
            const u64 level = (((same & up) + up) ^ up) | same | down;  // where a diagonal step costs nothing
            const u64 more = down | ~(level | up), fewer = level & up;
            down = level >> 1 & more;
            up = fewer | ~(level >> 1 | more);
            total -= level >> last_diagonal & 1;
        }
        return total;
    }

    // With so few blocks the column stays in registers.
    template <size_t Blocks>
    int short_edits(int size, const u8* text, int text_size, bool turned) const {
        u64 rises[Blocks], falls[Blocks];
        return edits(size, text, text_size, turned, std::integral_constant<size_t, Blocks>{}, rises, falls);
    }

  public:
    Distance between(const u8* one, int size, const u8* other, int other_size, bool turned) {
        int overlap = 0;
        if (turned)
            for (int j = 0; j < std::min(size, other_size); ++j)
                overlap += !((one[j] | other[other_size - 1 - j]) & unknown_base);
        else
            for (int j = 0; j < std::min(size, other_size); ++j) overlap += !((one[j] | other[j]) & unknown_base);
        const size_t blocks = (size + 63) / 64;
        load(one, size, blocks);
        if (blocks == 1) return {short_edits<1>(size, other, other_size, turned), overlap};
        if (const int slip = std::abs(size - other_size); blocks && slip < band)
            if (const int found = banded_edits(size, other, other_size, turned, blocks); found <= 2 * band - slip)
                return {found, overlap};
        if (blocks == 2) return {short_edits<2>(size, other, other_size, turned), overlap};
        if (blocks == 3) return {short_edits<3>(size, other, other_size, turned), overlap};
        up.resize(blocks);
        down.resize(blocks);
        return {edits(size, other, other_size, turned, blocks, up.data(), down.data()), overlap};
    }
};

// A union-find forest over nodes. `parents[row]` is a node of a row that is no later, and that reads as this row does.
class Forest {
    std::int32_t* parents;

  public:
    explicit Forest(std::int32_t* parents) : parents(parents) {}

    u32 root(u32 node) {
        while (u32(parents[node >> 1]) >> 1 != node >> 1) {
            std::int32_t& parent = parents[node >> 1];
            parent = parents[parent >> 1] ^ (parent & 1);  // halves the path
            node = parent ^ (node & 1);
        }
        return node;
    }

    void join(u32 one, u32 other) { parents[std::max(one, other) >> 1] = std::min(one, other) ^ (std::max(one, other) & 1); }
};

struct JoinRule {
    const std::int32_t *near, *far;  // for each overlap: the most edits of two reads of one oligo, surely and perhaps
    size_t words;                    // the first rows are known words, of which no two are one oligo
    u64 zones;                       // how far apart two seeds may lie
};

// Joins the clusters of neighbours among sorted seeds, and returns how many joins it made. The clusters' first rows
// must be alike too, since a chimera is near to two oligos and would otherwise chain them together.
inline size_t join_neighbours(const RowTable& rows, const u64* seeds, size_t count, Forest forest, JoinRule rule) {
    constexpr u64 node_mask = (u64(1) << node_bits) - 1;
    constexpr size_t neighbours = 2;  // that each seed is tried with, so that one stranger between two does not part them
    Measurer measurer;
    InterruptPoller poller;
    const auto distance = [&](u32 one, u32 other) {
        poller.add(rows.width * rows.width / 16);
        return measurer.between(rows.row(one >> 1), rows.lengths[one >> 1], rows.row(other >> 1),
                                rows.lengths[other >> 1], (one ^ other) & 1);
    };
    const auto is_near = [&](Distance found) { return found.edits <= rule.near[found.overlap]; };
    size_t joins = 0;
    for (size_t i = 0; i < count; ++i)
        for (size_t j = i + 1; j < count && j - i <= neighbours; ++j) {
            if ((seeds[i] ^ seeds[j]) >> (node_bits + zone_bits)) break;
            if ((seeds[j] >> node_bits) - (seeds[i] >> node_bits) > rule.zones) break;
            const u32 one = u32(seeds[i] & node_mask), other = u32(seeds[j] & node_mask);
            const u32 one_root = forest.root(one), other_root = forest.root(other);
            if (one_root >> 1 == other_root >> 1 || std::max(one_root, other_root) >> 1 < rule.words) continue;
            const Distance of_roots = distance(one_root, other_root);
            if (of_roots.edits > rule.far[of_roots.overlap]) continue;
            if (!is_near(of_roots) && !is_near(distance(one, other))) continue;
            forest.join(one_root, other_root);
            ++joins;
        }
    return joins;
}

}  // namespace rulecode
