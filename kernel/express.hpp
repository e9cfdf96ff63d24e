// The exact walk again, on a larger table that needs no branch and no carry for each symbol.
//
// Each edge holds its offset (the count of all smaller siblings) twice: as a double, and exactly, in 56-bit
// digits whose spare bits absorb carries. The encoder steers through a stage of layers by the doubles alone,
// then takes the exact offsets of that path from the index with vector additions. A word is right if and only
// if nothing is left of its index at the end. Walk does again the rare word that rounding has misled.
#pragma once

#include "walk.hpp"

namespace rulecode {

class Express {
    static constexpr size_t digit_bits = 56, lanes = 4;
    static constexpr size_t stage_bits = 32;  // 2^32 paths a stage leave a double 20 bits to tell them apart
    static constexpr size_t team = 8;         // words whose steps are interleaved
    static constexpr size_t block = 16384;    // words that cross a stage while its table is in cache
    static constexpr u64 digit_mask = (u64(1) << digit_bits) - 1;
    using Lanes = u64 __attribute__((vector_size(8 * lanes), may_alias));
    using Path = u32[stage_bits][team];  // where the offsets of each word's edges lie
    using Symbols = u8[team][stage_bits];

    struct __attribute__((may_alias)) Link {  // places in the two tables, in bytes
        u32 child, offset;
    };
    struct Stage {
        size_t first, layers, digits;
        std::vector<double> scale;  // the weight of each digit in a double
    };
    struct Place {
        u32 node, lost;
    };

    const std::shared_ptr<const Rows> rows;
    const Trellis& trellis;
    const size_t fan;  // edges a node: the alphabet's size, rounded up to a power of two
    std::vector<Stage> stages;
    Buffer<u8> nodes;    // for each node: `fan` guesses, which rise from 0, then `fan` links
    Buffer<u8> offsets;  // a layer's equal offsets are stored once, which keeps most of them in cache

    template <class T>
    static const T& at(const u8* table, size_t place) { return *reinterpret_cast<const T*>(table + place); }

    static size_t fan_of(const Trellis& t) { return size_t(1) << bit_length(t.symbols - 1); }
    static size_t padded(size_t digits) { return (digits + lanes - 1) / lanes * lanes; }

    // The stages, and the bytes that `nodes` has and that `offsets` may reach.
    static std::tuple<std::vector<Stage>, size_t, size_t> plan(const Trellis& t) {
        const size_t layers = stage_bits / bit_length(t.symbols - 1);
        std::vector<Stage> list;
        size_t nodes = 2, offsets = 0;
        for (size_t i = 0; i < t.length; ++i) {
            if (i % layers == 0) list.push_back({i, std::min(layers, t.length - i), t.bits[i] / digit_bits + 1, {}});
            nodes += t.width(i), offsets += (t.width(i) * (t.symbols - 1) + 2) * padded(list.back().digits);
        }
        list.push_back({t.length, 0, 0, {}});  // it has no digits, so it finds whatever is left of an index
        return {std::move(list), 16 * fan_of(t) * nodes, 8 * offsets};
    }

    // Settles the carries of `used` digits and returns the value of the stage's digits as a double.
    // `lost` is set if the number is negative or has more digits than the stage.
    static double settle(u64* x, size_t used, const Stage& stage, u32& lost) {
        i64 sum = 0;
        double value = 0;
        size_t d = 0;
        for (const size_t digits = stage.digits; d < digits; ++d, sum >>= digit_bits)
            value += double(i64(x[d] = (sum += i64(x[d])) & digit_mask)) * stage.scale[d];
        u64 excess = 0;
        for (; d < used; ++d, sum >>= digit_bits) excess |= (sum += i64(x[d])) & digit_mask;
        lost |= (excess | sum) != 0;
        return value;
    }

    // Writes one layer's nodes from `node` on and its offsets from `stored` on, and moves both past them.
    void fill(size_t i, const Stage& stage, size_t& node, size_t& stored, Pace& pace) {
        const size_t q = trellis.symbols, size = padded(stage.digits), bytes = 8 * rows->limbs(i + 1);
        const size_t below = node + 16 * fan * trellis.width(i);
        std::vector<u64> counts(trellis.width(i + 1) * size), offset(size);
        for (size_t child = 0; child < trellis.width(i + 1); ++child)
            for (size_t d = 0; d < stage.digits && 7 * d < bytes; ++d)
                std::memcpy(&counts[child * size + d], reinterpret_cast<const u8*>(rows->at(i + 1, child)) + 7 * d,
                            std::min<size_t>(7, bytes - 7 * d));
        Numbering<u64> distinct(size, trellis.width(i));
        for (const u32* child = trellis.children(i); node < below; node += 16 * fan, child += q) {
            std::fill(offset.begin(), offset.end(), 0);
            u8* record = nodes.get() + node;
            u32 lost = 0;
            double guess = 0;
            for (size_t a = 0; a < fan; ++a, pace.add(8 * size)) {
                const u32 to = a < q ? child[a] : 0;
                guess = std::max(guess, settle(offset.data(), 0, stage, lost));
                reinterpret_cast<Guess*>(record)[a] = a < q ? guess : INFINITY;
                const size_t place = stored + (a && to ? distinct.number(offset.data()) * 8 * size : 0);
                reinterpret_cast<Link*>(record)[fan + a] = {u32(below + 16 * fan * to), u32(place)};
                for (size_t d = 0; d < size; ++d) offset[d] += counts[to * size + d];
            }
        }
        std::memcpy(offsets.get() + stored, distinct.rows.data(), 8 * distinct.rows.size());
        stored += 8 * distinct.rows.size();
    }

    // One team through one stage, by the doubles. Fan is `fan`, or 0 for any.
    template <class Cpu, size_t Fan>
    void steer(size_t layers, const double* rests, Place* places, const Labels& labels, Path& path,
               Symbols& symbols) const {
        const size_t edges = Fan ? Fan : fan;
        const u8* table = opaque(nodes.get());
        Cpu rest[team];
        size_t node[team];
#pragma GCC unroll 8
        for (size_t w = 0; w < team; ++w) rest[w].set(rests[w]), node[w] = places[w].node;
        for (size_t j = 0; j < layers; ++j)
#pragma GCC unroll 8
            for (size_t w = 0; w < team; ++w) {
                const u8* record = opaque(table + node[w]);
                const size_t a = rest[w].take(reinterpret_cast<const Guess*>(record), edges);
                const Link& link = at<Link>(record, 8 * (edges + a));
                node[w] = link.child, path[j][w] = link.offset, symbols[w][j] = labels[a];
            }
#pragma GCC unroll 8
        for (size_t w = 0; w < team; ++w) places[w].node = u32(node[w]);
    }

    // Takes each path's offsets from its word's digits.
    void deduct(const Stage& stage, const Path& path, u64* digits, size_t stride) const {
        for (size_t d = 0; d < stage.digits; d += lanes) {
            const u8* table = opaque(offsets.get() + 8 * d);
            Lanes sums[team] = {};
            for (size_t j = 0; j < stage.layers; ++j)
#pragma GCC unroll 8
                for (size_t w = 0; w < team; ++w) sums[w] += at<Lanes>(table, path[j][w]);
#pragma GCC unroll 8
            for (size_t w = 0; w < team; ++w) *reinterpret_cast<Lanes*>(digits + w * stride + d) -= sums[w];
        }
    }

    // One team through one stage, by its symbols, adding `Groups` times `lanes` digits of the offsets from digit d on.
    // `links` has for each byte the table of that symbol's links.
    template <size_t Groups>
    void follow(const Stage& stage, size_t d, const Symbols& symbols, const u8* const* links, Place* places, u64* digits,
                size_t stride) const {
        const u8* table = opaque(offsets.get() + 8 * d);
        Lanes sums[Groups][team] = {};
        size_t node[team];
#pragma GCC unroll 8
        for (size_t w = 0; w < team; ++w) node[w] = places[w].node;
        for (const u8 *symbol = symbols[0], *end = symbol + stage.layers; symbol < end; ++symbol)
#pragma GCC unroll 8
            for (size_t w = 0; w < team; ++w) {
                const Link& link = at<Link>(links[symbol[w * stage_bits]], node[w]);
                for (size_t g = 0; g < Groups; ++g) sums[g][w] += at<Lanes>(table, link.offset + 8 * lanes * g);
                node[w] = opaque(size_t(link.child));
            }
#pragma GCC unroll 8
        for (size_t w = 0; w < team; ++w) {
            for (size_t g = 0; g < Groups; ++g) reinterpret_cast<Lanes*>(digits + w * stride + d)[g] += sums[g][w];
            if (d + Groups * lanes >= stage.digits) places[w].node = u32(node[w]);
        }
    }

    static void copy(u8* to, const u8* from, size_t size) {
        if (size == 16) std::memcpy(to, from, 16);  // the usual size, as one instruction
        else std::memcpy(to, from, size);
    }

    struct Block {  // padded with idle words to whole teams
        size_t first, count, stride;
        u64* digits;
        Place* places;
    };

    // Calls visit(cpu, block) for every block of words, with its digits zero and its places at the root.
    template <class Visit>
    void blocks(size_t count, size_t width, Visit visit) const {
        const size_t stride = padded(std::max(stages[0].digits, width / digit_bits + 1));
        const size_t room = std::min(block, count) + team;
        const Buffer<u64> digits(room * stride);
        const Buffer<Place> places(room);
        dispatch(trellis.vector, [&](auto cpu) {
            Pace pace;
            for (size_t first = 0; first < count; first += block, pace.add(block * trellis.length)) {
                std::fill_n(digits.get(), room * stride, 0);
                std::fill_n(places.get(), room, Place{u32(16 * fan * trellis.root()), 0});
                visit(cpu, Block{first, std::min(block, count - first), stride, digits.get(), places.get()});
            }
        });
    }

    bool arrived(Place place) const { return !place.lost && place.node == last_node; }
    size_t last_node = 0;

  public:
    static size_t bytes(const Trellis& t) {
        const auto [_, nodes, offsets] = plan(t);
        return nodes + offsets;
    }

    explicit Express(std::shared_ptr<const Rows> all)
        : rows(std::move(all)), trellis(*rows->trellis), fan(fan_of(trellis)) {
        require(!rows->precision && rows->holds(0) && rows->holds(trellis.length), "needs every exact count");
        auto [list, node_room, offset_room] = plan(trellis);
        require((node_room | offset_room) >> 32 == 0, "the table is too large");
        stages = std::move(list), nodes = Buffer<u8>(node_room), offsets = Buffer<u8>(offset_room);
        size_t node = 0, stored = 0;
        Pace pace;
        for (Stage& stage : stages) {
            const int drop = std::max(0, int(stage.digits * digit_bits) - 1000);  // to stay in a double's range
            for (size_t d = 0; d < stage.digits; ++d) stage.scale.push_back(std::ldexp(1.0, int(d * digit_bits) - drop));
            for (size_t j = 0; j < stage.layers; ++j) fill(stage.first + j, stage, node, stored, pace);
        }
        last_node = node + 16 * fan;
    }

    size_t length() const { return trellis.length; }
    size_t symbols() const { return trellis.symbols; }

    void encode(const IndexReader in, const Words<u8> out, const Labels labels) const {
        blocks(out.count, in.width, [&](auto cpu, const Block b) {
            using Cpu = decltype(cpu);
            for (size_t w = 0; w < b.count; ++w) in.read<digit_bits>(b.first + w, b.digits + w * b.stride);
            size_t used = b.stride;
            for (const Stage& stage : stages) {
                for (size_t w = 0; w < b.count; w += team) {
                    double rests[team];
                    Path path;
                    Symbols symbols;
                    u64* digits = b.digits + w * b.stride;
                    Place* places = b.places + w;
                    for (size_t k = 0; k < team; ++k)
                        rests[k] = settle(digits + k * b.stride, used, stage, places[k].lost);
                    if (fan == 2) steer<Portable, 2>(stage.layers, rests, places, labels, path, symbols);
                    else if (fan == 4) steer<Cpu, 4>(stage.layers, rests, places, labels, path, symbols);
                    else steer<Portable, 0>(stage.layers, rests, places, labels, path, symbols);
                    deduct(stage, path, digits, b.stride);
                    for (size_t k = 0; k < std::min(team, b.count - w); ++k)
                        copy(out[b.first + w + k] + stage.first, symbols[k], stage.layers);
                }
                used = stage.digits;
            }
            for (size_t w = 0; w < b.count; ++w) {
                if (arrived(b.places[w])) continue;
                Walk walk(rows->trellis, 0, 1, in.width);
                walk.load(in, b.first + w);
                walk.down(*rows, {out[b.first + w], 1, 0}, labels);
            }
        });
    }

    void decode(const Words<const u8> words, const Lookup& lookup, IndexWriter out, bool* ok) const {
        // A foreign byte reads a node's first guess, which is 0, as its link: that leads to the first dead end.
        const u8* links[256];
        for (size_t byte = 0; byte < 256; ++byte)
            links[byte] = nodes.get() + (lookup[byte] < 0 ? 0 : 8 * (fan + lookup[byte]));
        blocks(words.count, out.width, [&](auto, const Block b) {
            size_t unsettled = 0;
            Symbols symbols = {};
            for (const Stage& stage : stages) {
                for (size_t w = 0; stage.layers && w < b.count; w += team) {
                    for (size_t k = 0; k < std::min(team, b.count - w); ++k)
                        copy(symbols[k], words[b.first + w + k] + stage.first, stage.layers);
                    u64* digits = b.digits + w * b.stride;
                    for (size_t d = 0; d < stage.digits; d += 2 * lanes)
                        if (d + lanes >= stage.digits) follow<1>(stage, d, symbols, links, b.places + w, digits, b.stride);
                        else follow<2>(stage, d, symbols, links, b.places + w, digits, b.stride);
                }
                // Seven spare bits hold the sum of 127 digits.
                if ((unsettled += stage.layers) + stage_bits < 127 && stage.layers) continue;
                for (size_t w = 0; w < b.count; ++w) settle(b.digits + w * b.stride, 0, stages[0], b.places[w].lost);
                unsettled = 0;
            }
            for (size_t w = 0; w < b.count; ++w)
                ok[b.first + w] = out.write<digit_bits>(b.digits + w * b.stride, b.stride) && arrived(b.places[w]);
        });
    }
};

}  // namespace rulecode
