// The prefixes of the words in use, each with the interval of indexes that it leaves open.
//
// The index is read in levels: some data bits, then perhaps a check bit. The indexes that agree down to a level form
// a block. A prefix holds its interval relative to one block, whose check bits are right. Once the interval is no
// wider than a block of the next level it moves down, into each of the one or two such blocks that it touches.
#pragma once

#include "checks.hpp"
#include "rows.hpp"

namespace rulecode {

struct Prefix {
    u32 range, node, level;
    u32 origin;     // for the search, and inherited from the call that made this prefix
    u64 crc;        // after the bits of its block
    double size;    // of the interval, in blocks
    double whole;   // of the node's whole share, of which the interval may be a part
    double weight;  // the indexes in use that it is expected to hold, over its parent's. 0 if there is none
};

// Prefixes, and for each the two ends of its interval: signed, in ranks, from the start of its block.
struct Prefixes {
    std::vector<Prefix> items;
    std::vector<u64> ends;
    size_t limbs;

    size_t size() const { return items.size(); }
    u64* low(size_t i) { return &ends[2 * i * limbs]; }
    u64* high(size_t i) { return low(i) + limbs; }

    // Its interval is for the caller to set.
    size_t append(const Prefix prefix) {
        items.push_back(prefix);
        if (ends.size() < 2 * limbs * size()) ends.resize(4 * limbs * size());
        return size() - 1;
    }

    size_t append(const Prefix prefix, Prefixes& from, size_t i) {
        const size_t last = append(prefix);
        std::memcpy(low(last), from.low(i), 2 * limbs * sizeof(u64));
        return last;
    }
};

class IndexTree {
  public:
    struct Range {
        std::shared_ptr<const Rows> rows;
        std::vector<u64> low, high;    // its indexes, as ranks times 2^64
        std::vector<size_t> firsts;    // the number of nodes before each layer
        std::vector<float> fractions;  // each edge's part of its node's indexes
    };

  private:
    static constexpr size_t most_data_bits = 32;
    static constexpr i64 bounded_window = 160;  // bits below a block's size. A bounded share has none lower

    struct Level {
        u32 data_bits, check_bits;
        i64 shift;        // a block holds step * 2^shift ranks
        i64 base;         // the bit that limb 0 stands for
        size_t limbs;     // that hold 16 blocks and a sign
        double per_limb;  // the top limb's unit, in blocks
    };

    const Checks checks;
    const u64 step;
    const double per_step = 1 / double(step);
    std::vector<Level> levels;
    size_t last_level;  // where a block is one index. Later levels only follow the interval with their limbs

    // floor(x / (step * 2^bit)), for x from 0 up to 2^34 times the divisor.
    u64 quotient(const u64* x, size_t n, size_t bit) const {
        const auto limb = [&](size_t k) { return u128(bit / 64 + k < n ? x[bit / 64 + k] : 0); };
        const u128 top = limb(0) >> bit % 64 | (limb(1) | limb(2) << 64) << (64 - bit % 64);
        return u64(step == 1 ? top : top / step);
    }

    static double in_blocks(const u64* x, const Level& level) {
        const size_t n = level.limbs;
        const double rest = n < 2 ? 0 : double(i64(x[n - 2] >> 1)) * 0x1p-63;
        return (double(i64(x[n - 1])) + rest) * level.per_limb;
    }

    double in_blocks(Scaled count, const Level& level) const {
        return count.mantissa * per_step * power_of_two(count.exponent - level.shift);
    }

    // The ranks that a node gives to each of its edges.
    class Shares {
        const bool bounded;
        const size_t limbs;       // of an exact count
        const u64* const counts;  // the node's own if they are bounded, and else all of the next layer

        u64 in_units(size_t a) const { return counts[a + 1] - (a ? counts[a] : 0); }

      public:
        const u32* const children;

        Shares(const Rows& rows, size_t layer, size_t node)
            : bounded(rows.precision),
              limbs(rows.limbs(layer + 1)),
              counts(bounded ? rows.at(layer, node) : rows.row(layer + 1)),
              children(rows.trellis->children(layer) + node * rows.trellis->symbols) {}

        const u64* place_of(size_t a) const { return counts + (bounded ? a : children[a] * limbs); }

        Scaled approximate(size_t a) const {
            if (bounded) return {double(i64(in_units(a))), i64(counts[0])};
            return scaled(place_of(a), limbs);
        }

        void add_to(u64* x, size_t a, const Level& level) const {
            if (bounded) return add_at(x, level.limbs, size_t(std::max<i64>(counts[0] - level.base, 0)), in_units(a));
            const size_t fraction = level.base < 0, room = level.limbs - fraction, used = std::min(limbs, room);
            u64 carry = add(x + fraction, place_of(a), used);
            for (size_t j = used; carry && j < room; ++j) carry = !++x[fraction + j];
        }
    };

    static size_t symbols_of(const Rows& rows) { return rows.trellis->symbols; }

    // Takes prefix i down one level, into the first block that it touches. What lies past that block is appended.
    void descend(Prefixes& all, size_t i) const {
        const Level &from = levels[all.items[i].level], &to = levels[all.items[i].level + 1];
        const size_t n = from.limbs, bit = size_t(to.shift - from.base);
        const u64 block = negative(all.low(i), n) ? 0 : quotient(all.low(i), n, bit);
        if (quotient(all.high(i), n, bit) > block) {
            const size_t rest = all.append(all.items[i], all, i);
            enter(all, rest, block + 1);
            std::fill_n(all.high(i), n, 0);
            add_at(all.high(i), n, bit, u128(block + 1) * step);
        }
        enter(all, i, block);
    }

    void enter(Prefixes& all, size_t i, u64 block) const {
        Prefix& prefix = all.items[i];
        const Level &from = levels[prefix.level], &to = levels[prefix.level + 1];
        ++prefix.level;
        const u64 data = block >> to.check_bits;
        checks.take(prefix.crc, data, to.data_bits);
        const bool right = !((prefix.crc >> 63 ^ block) & to.check_bits) && !(data >> to.data_bits);
        prefix.crc <<= to.check_bits;  // a check bit equals the top bit, so it feeds nothing back
        prefix.weight = right ? prefix.weight * power_of_two(-i64(to.data_bits)) : 0;
        if (!right) return;
        const size_t drop = size_t(from.base - to.base) / 64;
        for (u64* x : {all.low(i), all.high(i)}) {
            add_at(x, from.limbs, size_t(to.shift - from.base), u128(block) * step, true);
            if (drop)
                for (size_t j = to.limbs; j--;) x[j] = j < drop ? 0 : x[j - drop];
        }
    }

    // Settles the prefixes from `first` on, which all have this share, at the levels that suit it.
    void settle(Prefixes& all, size_t first, Scaled count, double parent_size) const {
        for (size_t i = first; i < all.size(); ++i) {
            while (all.items[i].weight && all.items[i].level + 1 < levels.size() &&
                   in_blocks(count, levels[all.items[i].level + 1]) <= 1)
                descend(all, i);
            Prefix& prefix = all.items[i];
            if (!prefix.weight) continue;
            const Level& level = levels[prefix.level];
            const u64 *low = all.low(i), *high = all.high(i);
            const size_t n = level.limbs;
            // An index's word is the one at the very start of its block.
            const bool single = prefix.level >= last_level;
            const double size = in_blocks(high, level) - std::max(in_blocks(low, level), 0.0);
            prefix.size = single ? 1 : std::max(size, 1e-18);
            prefix.whole = single ? 1 : std::max(in_blocks(count, level), prefix.size);
            prefix.weight = std::max(prefix.weight * prefix.size / parent_size, 1e-30);
            if (!positive(high, n) || (single && positive(low, n))) prefix.weight = 0;
        }
    }

  public:
    std::vector<Range> ranges;
    const size_t symbols, length;

    // Index x has the rank floor(x * step * 2^exponent), less the start of its range.
    IndexTree(std::vector<Range> all, u64 step, i64 exponent, const Checks& checks)
        : checks(checks),
          step(step),
          ranges(std::move(all)),
          symbols(symbols_of(*ranges.at(0).rows)),
          length(ranges[0].rows->trellis->length) {
        require(step && !(step >> 56) && exponent > -64 && exponent + i64(bit_length(step)) > 0, "bad step");
        const bool bounded = ranges[0].rows->precision;
        const auto add_level = [&](u32 data_bits, u32 check_bits, i64 shift) {
            const i64 top = shift + i64(bit_length(step)), lowest = exponent < 0 ? -64 : 0;
            const i64 base = bounded ? std::max(lowest, (top - bounded_window + 256) / 64 * 64 - 256) : lowest;
            const size_t limbs = size_t(top + 5 - base) / 64 + 1;
            const double per_limb = power_of_two(base + 64 * i64(limbs - 1) - shift) / double(step);
            levels.push_back({data_bits, check_bits, shift, base, limbs, per_limb});
        };
        i64 shift = i64(checks.width) + exponent;
        add_level(0, 0, shift);
        for (size_t k = 0, at = 0; at < checks.width;) {
            const size_t next = k < checks.places.size() ? size_t(checks.places[k]) : checks.width;
            const u32 data_bits = u32(std::min(next - at, most_data_bits));
            const u32 check_bits = at + data_bits == next && next < checks.width;
            k += check_bits;
            at += data_bits + check_bits;
            add_level(data_bits, check_bits, shift -= data_bits + check_bits);
        }
        last_level = levels.size() - 1;
        while ((shift -= most_data_bits) >= 0) add_level(0, 0, shift);
        InterruptPoller poller;
        for (Range& range : ranges) {
            const Rows& rows = *range.rows;
            require(symbols_of(rows) == symbols && rows.trellis->length == length && !rows.first &&
                        rows.last == length && bool(rows.precision) == bounded,
                    "the ranges' counts do not match");
            std::vector<double> shares, wholes;
            for (size_t layer = 0; layer <= length; ++layer, poller.add(16 * shares.size())) {
                range.firsts.push_back(range.fractions.size() / symbols);
                shares.assign(rows.trellis->width(layer) * symbols, 0);
                wholes.resize(shares.size());
                if (layer < length) rows.fractions(layer, shares.data(), wholes.data());
                for (size_t edge = 0; edge < shares.size(); ++edge)
                    range.fractions.push_back(rows.trellis->children(layer)[edge] ? std::max(shares[edge], 1e-30) : 0);
            }
        }
    }

    // Roughly the nanoseconds that it takes to extend one prefix of a beam. Each check bit is a level to go down.
    size_t cost() const { return 300 + 400 * checks.places.size() / length; }

    Prefixes none() const {
        const auto fewer = [](const Level& one, const Level& other) { return one.limbs < other.limbs; };
        return {{}, {}, std::max_element(levels.begin(), levels.end(), fewer)->limbs};
    }

    const float* fractions(size_t layer, const Prefix& prefix) const {
        const Range& range = ranges[prefix.range];
        return &range.fractions[(range.firsts[layer] + prefix.node) * symbols];
    }

    // These two ask for what `extend` will read. The second needs what the first has asked for.
    // GCC drops a call that only prefetches, unless it is inlined first.
    __attribute__((always_inline)) void prefetch_edges(size_t layer, const Prefix& prefix) const {
        __builtin_prefetch(fractions(layer, prefix));
        __builtin_prefetch(ranges[prefix.range].rows->trellis->children(layer) + prefix.node * symbols);
    }

    __attribute__((always_inline)) void prefetch_counts(size_t layer, const Prefix& prefix) const {
        const Shares shares(*ranges[prefix.range].rows, layer, prefix.node);
        for (size_t a = 0; a < std::min<size_t>(symbols, 4); ++a) __builtin_prefetch(shares.place_of(a));
    }

    // Appends the empty prefix of each range. Its weight is its part of all the indexes.
    void roots(Prefixes& out) const {
        Prefixes one = none();
        one.ends.resize(2 * one.limbs);
        for (u32 r = 0; r < ranges.size(); ++r) {
            const Range& range = ranges[r];
            for (size_t j = 0, at = size_t(levels[0].base + 64) / 64; j < levels[0].limbs; ++j, ++at) {
                one.low(0)[j] = at < range.low.size() ? range.low[at] : 0;
                one.high(0)[j] = at < range.high.size() ? range.high[at] : 0;
            }
            if (const u32 root = range.rows->trellis->root())
                settle(out, out.append({r, root, 0, 0, checks.seed, 0, 0, 1}, one, 0), range.rows->approximate(0, root),
                       1);
        }
    }

    // Appends what becomes of prefix i when symbol a follows it. Those of weight 0 hold no word in use.
    void extend(size_t layer, Prefixes& parents, size_t i, size_t a, u32 origin, Prefixes& out) const {
        const Prefix parent = parents.items[i];
        const Level& level = levels[parent.level];
        const size_t n = level.limbs;
        const Shares shares(*ranges[parent.range].rows, layer, parent.node);
        const Scaled count = shares.approximate(a);
        if (!shares.children[a] || !count.mantissa) return;
        const size_t child = out.append({parent.range, shares.children[a], parent.level, origin, parent.crc, 0, 0, 1});
        u64 *low = out.low(child), *high = out.high(child);
        const u64* limit = parents.high(i);
        // Only where `bits` leaves most words unused can a share be too large for the limbs.
        const bool may_overflow = parent.whole >= 2;
        const auto overflows = [&](Scaled share) { return may_overflow && in_blocks(share, level) >= 4; };
        std::memcpy(low, parents.low(i), n * sizeof(u64));
        for (size_t b = 0; b < a; ++b) {
            const bool is_past = may_overflow && (overflows(shares.approximate(b)) || !below(low, limit, n));
            if (is_past) return out.items.pop_back();
            shares.add_to(low, b, level);
        }
        if (!below(low, limit, n)) return out.items.pop_back();
        std::memcpy(high, low, n * sizeof(u64));
        if (!overflows(count)) shares.add_to(high, a, level);
        if (overflows(count) || below(limit, high, n)) std::memcpy(high, limit, n * sizeof(u64));
        if (negative(high, n)) return out.items.pop_back();
        settle(out, child, count, parent.size);
    }
};

}  // namespace rulecode
