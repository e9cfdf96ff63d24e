// The exact walk again, on a larger table that needs no branch and no carry per symbol.
//
// Each edge holds its offset (the count of all smaller siblings) twice: as a double, and exactly, in 56-bit
// digits whose spare bits absorb carries. The encoder steers through a stage of layers by the doubles alone,
// then takes the exact offsets of that path from the index with vector additions. A word is right if and only
// if nothing is left of its index at the end. Rounding misleads about one word in 10^5; Walk redoes those.
#pragma once

#include "walk.hpp"

namespace rulecode {

class Express {
    static constexpr size_t digit_bits = 56, lanes = 4, block = 1024, max_stage = 32;
    static constexpr u64 digit_mask = (u64(1) << digit_bits) - 1;
    using Lanes = u64 __attribute__((vector_size(8 * lanes), aligned(8), may_alias));

    struct Stage {
        size_t first, layers, digits;
        size_t edges, offsets;      // its place in `next` and `guesses`, and in `offsets`
        std::vector<double> scale;  // the weight of each digit in a double
    };

    const std::shared_ptr<const Rows> rows;
    const Trellis& trellis;
    const size_t fan;  // edges a node: the alphabet's size, rounded up to a power of two
    std::vector<Stage> stages;
    Buffer<double> guesses;
    Buffer<u32> next;  // the child's first edge, counted from the start of the child's stage
    Buffer<u64> offsets;

    static size_t fan_of(const Trellis& t) { return size_t(1) << bit_length(t.symbols - 1); }
    static size_t padded(size_t digits) { return (digits + lanes - 1) / lanes * lanes; }

    // A stage has at most 2^32 paths, which leaves a double 20 bits to tell them apart. One more closes the list.
    static std::vector<Stage> plan(const Trellis& t) {
        const size_t layers = max_stage / bit_length(t.symbols - 1);
        std::vector<Stage> list;
        size_t edges = 0, offsets = 0;
        for (size_t i = 0; i < t.length; i += layers) {
            list.push_back({i, std::min(layers, t.length - i), t.bits[i] / digit_bits + 1, edges, offsets, {}});
            for (size_t j = i; j < i + list.back().layers; ++j) edges += t.width(j) * fan_of(t);
            offsets += padded((edges - list.back().edges) * list.back().digits);
        }
        list.push_back({t.length, 0, 0, edges, offsets, {}});
        return list;
    }

    // Settles the carries of `used` digits and returns the value of the stage's digits as a double.
    // `lost` turns non-zero if the number is negative or has more digits than the stage.
    static double settle(u64* x, size_t used, const Stage& stage, u64& lost) {
        i64 sum = 0;
        double value = 0;
        size_t d = 0;
        for (; d < stage.digits; ++d, sum >>= digit_bits)
            value += double(i64(x[d] = (sum += i64(x[d])) & digit_mask)) * stage.scale[d];
        u64 excess = 0;
        for (; d < used; ++d, sum >>= digit_bits) excess |= (sum += i64(x[d])) & digit_mask;
        lost |= excess | sum;
        return value;
    }

    void fill(Stage& stage, Pace& pace) {
        const int drop = std::max(0, int(stage.digits * digit_bits) - 1000);
        for (size_t d = 0; d < stage.digits; ++d) stage.scale.push_back(std::ldexp(1.0, int(d * digit_bits) - drop));
        std::vector<u64> counts;
        for (size_t i = stage.first, edge = 0; i < stage.first + stage.layers; ++i) {
            const size_t q = trellis.symbols, digits = stage.digits, bytes = 8 * rows->limbs(i + 1);
            counts.assign(trellis.width(i + 1) * digits, 0);
            for (size_t node = 0; node < trellis.width(i + 1); ++node)
                for (size_t d = 0; d < digits && 7 * d < bytes; ++d)
                    std::memcpy(&counts[node * digits + d], reinterpret_cast<const u8*>(rows->at(i + 1, node)) + 7 * d,
                                std::min<size_t>(7, bytes - 7 * d));
            const size_t below = i + 1 < stage.first + stage.layers ? edge + trellis.width(i) * fan : 0;
            for (size_t node = 0; node < trellis.width(i); ++node, pace.add(4 * fan * digits))
                for (size_t a = 0; a < fan; ++a, ++edge) {
                    const u32* child = trellis.children(i) + node * q;
                    u64 *offset = offsets.get() + stage.offsets + edge * digits, lost = 0;
                    for (size_t d = 0; d < digits; ++d)
                        offset[d] = a && a < q ? (offset - digits)[d] + counts[child[a - 1] * digits + d] : 0;
                    const double guess = settle(offset, digits, stage, lost);
                    guesses.get()[stage.edges + edge] = a < q ? guess : INFINITY;
                    next.get()[stage.edges + edge] = u32(below + (a < q ? child[a] * fan : 0));
                }
        }
    }

    struct Scratch {  // one block of words. path[j][w] is the edge that word w takes in layer j of the stage.
        u32 path[max_stage][block + 16], node[block];
        double rest[block];
        u64 lost[block];
    };

    template <class Cpu, size_t Fan>  // Fan is `fan`, or 0 for any
    void steer(const Stage& stage, Scratch& s, size_t count) const {
        const double* guess = guesses.get() + stage.edges;
        const u32* child = next.get() + stage.edges;
        const size_t half = (Fan ? Fan : fan) / 2;
        for (size_t j = 0; j < stage.layers; ++j)
#pragma GCC unroll 4
            for (size_t w = 0; w < count; ++w) {
                const double rest = s.rest[w];
                size_t edge = s.node[w];
                if (Fan == 4) edge += Cpu::choose(guess + edge, rest);
                else
                    for (size_t step = half; step; step /= 2) edge += step & -size_t(guess[edge + step] <= rest);
                s.path[j][w] = u32(edge), s.node[w] = child[edge], s.rest[w] = rest - guess[edge];
            }
    }

    // Adds each path's offsets to its word's digits, or takes them away.
    template <bool Add>
    void total(const Stage& stage, const Scratch& s, size_t count, u64* digits, size_t stride) const {
        const size_t n = stage.digits, layers = stage.layers;
        for (size_t d = 0; d < n; d += lanes) {
            const u64* offset = offsets.get() + stage.offsets + d;
            const Lanes wanted = Lanes(Lanes{d, d + 1, d + 2, d + 3} < n);
            for (size_t w = 0; w < count; ++w) {
                Lanes sum{};
#pragma GCC unroll 8
                for (size_t j = 0; j < layers; ++j) sum += *reinterpret_cast<const Lanes*>(offset + s.path[j][w] * n);
                Lanes& x = *reinterpret_cast<Lanes*>(digits + w * stride + d);
                x = Add ? x + (sum & wanted) : x - (sum & wanted);
            }
        }
    }

    size_t stride_for(size_t width) const { return padded(std::max(stages[0].digits, width / digit_bits + 1)); }

    // Rounding misled the word in this row, so the plain walk does it again.
    void redo(const IndexReader& in, size_t row, const Words<u8>& out, const Labels& labels) const {
        Walk walk(rows->trellis, 0, 1, in.width);
        walk.load(in, row);
        walk.down(*rows, {out[row], 1, 0}, labels);
    }

    template <class Cpu>
    void encode_block(const IndexReader& in, size_t first, const Words<u8>& out, const Labels labels, Scratch& s,
                      u64* digits) const {
        const size_t count = std::min(block, out.count - first), stride = stride_for(in.width), mask = fan - 1;
        std::fill_n(digits, count * stride, 0);
        for (size_t w = 0; w < count; ++w) {
            in.read<digit_bits>(first + w, digits + w * stride);
            s.node[w] = u32(trellis.root() * fan), s.lost[w] = 0;
        }
        size_t used = stride;
        for (const Stage& stage : stages) {
            for (size_t w = 0; w < count; ++w) s.rest[w] = settle(digits + w * stride, used, stage, s.lost[w]);
            used = stage.digits;
            if (fan == 2) steer<Cpu, 2>(stage, s, count);
            else if (fan == 4) steer<Cpu, 4>(stage, s, count);
            else steer<Cpu, 0>(stage, s, count);
            total<false>(stage, s, count, digits, stride);
            for (size_t w = 0, layers = stage.layers; w < count; ++w) {
                u8* word = out[first + w] + stage.first;
#pragma GCC unroll 8
                for (size_t j = 0; j < layers; ++j) word[j] = labels[s.path[j][w] & mask];
            }
        }
        for (size_t w = 0; w < count; ++w)
            if (s.lost[w] || !s.node[w]) redo(in, first + w, out, labels);
    }

    void decode_block(const Words<const u8>& words, size_t first, const Lookup& lookup, IndexWriter& out, bool* ok,
                      Scratch& s, u64* digits) const {
        const size_t count = std::min(block, words.count - first), stride = stride_for(out.width), mask = fan - 1;
        std::fill_n(digits, count * stride, 0);
        std::fill_n(s.node, count, u32(trellis.root() * fan));
        std::fill_n(s.lost, count, 0);
        size_t unsettled = 0;
        for (const Stage& stage : stages) {
            const u32* child = next.get() + stage.edges;
            for (size_t w = 0, layers = stage.layers; w < count; ++w) {
                const u8* word = words[first + w] + stage.first;
                int all = 0;
#pragma GCC unroll 8
                for (size_t j = 0; j < layers; ++j) all |= lookup[word[j]], s.path[j][w] = lookup[word[j]] & mask;
                s.lost[w] |= all < 0;
            }
            for (size_t j = 0; j < stage.layers; ++j)
#pragma GCC unroll 4
                for (size_t w = 0; w < count; ++w) s.node[w] = child[s.path[j][w] += s.node[w]];
            total<true>(stage, s, count, digits, stride);
            // Seven spare bits hold the sum of 127 digits.
            if ((unsettled += stage.layers) + max_stage < 127 && stage.layers) continue;
            for (size_t w = 0; w < count; ++w) settle(digits + w * stride, 0, stages[0], s.lost[w]);
            unsettled = 0;
        }
        for (size_t w = 0; w < count; ++w)
            ok[first + w] = out.write<digit_bits>(digits + w * stride, stride) && s.node[w] && !s.lost[w];
    }

    // Calls visit(cpu, first word, scratch, digits) for every block.
    template <class Visit>
    void blocks(size_t count, size_t width, Visit visit) const {
        const Buffer<Scratch> scratch(1);
        const Buffer<u64> digits(std::min(block, count) * stride_for(width));
        dispatch(trellis.vector, [&](auto cpu) {
            Pace pace;
            for (size_t first = 0; first < count; first += block, pace.add(block * trellis.length))
                visit(cpu, first, *scratch.get(), digits.get());
        });
    }

  public:
    static size_t bytes(const Trellis& t) {
        const Stage end = plan(t).back();
        return end.edges * (sizeof(double) + sizeof(u32)) + end.offsets * sizeof(u64);
    }

    explicit Express(std::shared_ptr<const Rows> all)
        : rows(std::move(all)), trellis(*rows->trellis), fan(fan_of(trellis)), stages(plan(trellis)) {
        require(!rows->precision && rows->holds(0) && rows->holds(trellis.length), "needs exact counts of all layers");
        require(stages.back().edges >> 32 == 0, "too many edges");
        guesses = Buffer<double>(stages.back().edges);
        next = Buffer<u32>(stages.back().edges);
        offsets = Buffer<u64>(stages.back().offsets + lanes);  // the last load may run over
        Pace pace;
        for (Stage& stage : stages) fill(stage, pace);
    }

    size_t length() const { return trellis.length; }
    size_t symbols() const { return trellis.symbols; }

    void encode(const IndexReader& in, const Words<u8>& out, const Labels& labels) const {
        blocks(out.count, in.width, [&](auto cpu, size_t first, Scratch& s, u64* digits) {
            encode_block<decltype(cpu)>(in, first, out, labels, s, digits);
        });
    }

    void decode(const Words<const u8>& words, const Lookup& lookup, IndexWriter out, bool* ok) const {
        blocks(words.count, out.width, [&](auto, size_t first, Scratch& s, u64* digits) {
            decode_block(words, first, lookup, out, ok, s, digits);
        });
    }
};

}  // namespace rulecode
