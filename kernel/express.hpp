// The exact walk again, faster, on the larger table of stages.hpp.
//
// The encoder steers through a stage by the doubles alone, then takes the exact offsets of that path from the index
// with vector additions. A word is right if and only if nothing is left of its index at the end. Walk does again the
// rare word that rounding has misled.
#pragma once

#include "stages.hpp"
#include "walk.hpp"

namespace rulecode {

class Express {
    static constexpr size_t team = 8;              // words whose steps are interleaved
    static constexpr size_t block = 16384;         // words that cross a stage while its table is in cache
    static constexpr size_t row = stage_bits + 4;  // a whole spelling is written at the last symbol too
    using Lanes = u64 __attribute__((vector_size(8 * lanes), may_alias));
    using Path = u32[team][stage_bits];  // where the offsets of each word's edges lie, by the edge's first layer
    using Symbols = u8[team][row];
    using Spelling = std::array<u8, 4>;  // the labels of an edge's symbols

    struct Place {
        u32 node, lost;
    };

    const std::shared_ptr<const Rows> rows;
    const Trellis& trellis;
    const Stages stages;
    const size_t symbol_bits = bit_length(trellis.symbols - 1);

    template <class T>
    static const T& at(const u8* table, size_t place) { return *reinterpret_cast<const T*>(table + place); }

    // One team through one stage, by the doubles. Fan is the stage's, or 0 for any.
    template <class Cpu, size_t Fan>
    void steer(const Stage& stage, const double* rests, Place* places, const Spelling* spellings, Path& path,
               Symbols& symbols) const {
        const size_t fan = Fan ? Fan : stage.fan, layers = stage.layers();
        const u8* table = opaque(stages.nodes.get());
        Cpu rest[team];
        size_t node[team];
#pragma GCC unroll 8
        for (size_t w = 0; w < team; ++w) rest[w].set(rests[w]), node[w] = places[w].node;
        for (size_t j = 0; j < layers; j = opaque(j + stage.stride))
#pragma GCC unroll 8
            for (size_t w = 0; w < team; ++w) {
                const u8* record = opaque(table + node[w]);
                const size_t twice = rest[w].take(reinterpret_cast<const Guess*>(record), fan);
                std::memcpy(&symbols[w][j], spellings->data() + 2 * twice, sizeof(Spelling));
                path[w][j] = at<Link>(record, 8 * fan + 4 * twice).offset;
                node[w] = opaque(size_t(at<Link>(record, 8 * fan + 4 * twice).child));
            }
#pragma GCC unroll 8
        for (size_t w = 0; w < team; ++w) places[w].node = u32(node[w]);
    }

    // Takes each path's offsets from its word's digits.
    void deduct(const Stage& stage, const Path& path, u64* digits, size_t pitch) const {
        for (size_t d = 0; d < stage.digits; d += lanes) {
            const u8* table = opaque(stages.offsets.get() + 8 * d);
            Lanes sums[team] = {};
            for (size_t j = 0; j < stage.layers(); j += stage.stride)
#pragma GCC unroll 8
                for (size_t w = 0; w < team; ++w) sums[w] += at<Lanes>(table, path[w][j]);
#pragma GCC unroll 8
            for (size_t w = 0; w < team; ++w) *reinterpret_cast<Lanes*>(digits + w * pitch + d) -= sums[w];
        }
    }

    // The edge that one byte, or two, stand for. It is far below 0 if a byte is foreign.
    struct Edges {
        std::vector<std::int16_t> of_one, of_two;

        Edges(const Lookup& lookup, size_t bits) : of_one(256, -1024), of_two(bits <= 2 ? 1 << 16 : 0, -1024) {
            for (size_t first = 0; first < 256; ++first) {
                if (lookup[first] < 0) continue;
                of_one[first] = lookup[first];
                for (size_t second = 0; second < of_two.size() / 256; ++second)
                    if (lookup[second] >= 0) of_two[first + 256 * second] = lookup[first] << bits | lookup[second];
            }
        }
    };

    // One team through one stage, by its symbols, adding `Groups` times `lanes` digits of the offsets from digit d on.
    template <size_t Stride, size_t Groups>
    void follow(const Stage& stage, size_t d, const Symbols& symbols, const Edges& edges, Place* places, u64* digits,
                size_t pitch) const {
        using Pair = std::uint16_t __attribute__((may_alias));
        const u8 *table = opaque(stages.offsets.get() + 8 * d), *nodes = opaque(stages.nodes.get());
        const std::int16_t* edge_of = opaque((Stride == 1 ? edges.of_one : edges.of_two).data());
        const i64 fan = stage.fan;
        Lanes sums[Groups][team] = {};
        size_t node[team];
#pragma GCC unroll 8
        for (size_t w = 0; w < team; ++w) node[w] = places[w].node;
        for (const u8 *symbol = symbols[0], *end = symbol + stage.layers(); symbol < end; symbol += Stride)
#pragma GCC unroll 8
            for (size_t w = 0; w < team; ++w) {
                i64 edge = edge_of[Stride == 1 ? symbol[w * row] : at<Pair>(symbol, w * row)];
                if (Stride == 4) edge = 4 * edge + edge_of[at<Pair>(symbol, w * row + 2)];
                // A foreign byte reads the node's first guess, which is 0, as its link: that leads to the dead end.
                const Link& link = at<Link>(nodes, node[w] + 8 * std::max<i64>(fan + edge, 0));
                for (size_t g = 0; g < Groups; ++g) sums[g][w] += at<Lanes>(table, link.offset + 8 * lanes * g);
                node[w] = opaque(size_t(link.child));
            }
#pragma GCC unroll 8
        for (size_t w = 0; w < team; ++w) {
            for (size_t g = 0; g < Groups; ++g) reinterpret_cast<Lanes*>(digits + w * pitch + d)[g] += sums[g][w];
            if (d + Groups * lanes >= stage.digits) places[w].node = u32(node[w]);
        }
    }

    template <size_t Stride, class... Rest>
    void follow_all(const Stage& stage, const Rest&... rest) const {
        for (size_t d = 0; d < stage.digits; d += 2 * lanes)
            if (d + lanes >= stage.digits) follow<Stride, 1>(stage, d, rest...);
            else follow<Stride, 2>(stage, d, rest...);
    }

    static void copy(u8* to, const u8* from, size_t size) {
        if (size == 16) std::memcpy(to, from, 16);  // the usual sizes, as one instruction
        else if (size == 32) std::memcpy(to, from, 32);
        else std::memcpy(to, from, size);
    }

    struct Block {  // padded with idle words to whole teams
        size_t first, count, pitch;
        u64* digits;
        Place* places;
    };

    // Calls visit(cpu, block) for every block of words, with its digits zero and its places at the root.
    template <class Visit>
    void blocks(size_t count, size_t width, Visit visit) const {
        const size_t pitch = padded(std::max(stages.list[0].digits, width / digit_bits + 1));
        const size_t room = std::min(block, count) + team;
        const Buffer<u64> digits(room * pitch);
        const Buffer<Place> places(room);
        dispatch(trellis.vector, [&](auto cpu) {
            Pace pace;
            for (size_t first = 0; first < count; first += block, pace.add(block * trellis.length)) {
                std::fill_n(digits.get(), room * pitch, 0);
                std::fill_n(places.get(), room, Place{trellis.root() ? Stages::root : 0, 0});
                visit(cpu, Block{first, std::min(block, count - first), pitch, digits.get(), places.get()});
            }
        });
    }

    bool arrived(Place place) const { return !place.lost && place.node == stages.end; }

  public:
    explicit Express(std::shared_ptr<const Rows> all) : rows(std::move(all)), trellis(*rows->trellis), stages(*rows) {}

    size_t length() const { return trellis.length; }
    size_t symbols() const { return trellis.symbols; }

    void encode(const IndexReader in, const Words<u8> out, const Labels labels) const {
        blocks(out.count, in.width, [&](auto cpu, const Block b) {
            using Cpu = decltype(cpu);
            for (size_t w = 0; w < b.count; ++w) in.read<digit_bits>(b.first + w, b.digits + w * b.pitch);
            size_t used = b.pitch;
            Spelling spellings[256] = {};
            for (const Stage& stage : stages.list) {
                for (size_t edge = 0; edge < stage.fan; ++edge)
                    for (size_t k = stage.stride, left = edge; k--; left >>= symbol_bits)
                        spellings[edge][k] = labels[left % (size_t(1) << symbol_bits)];
                for (size_t w = 0; w < b.count; w += team) {
                    double rests[team];
                    Path path;
                    Symbols symbols;
                    u64* digits = b.digits + w * b.pitch;
                    Place* places = b.places + w;
                    for (size_t k = 0; k < team; ++k)
                        rests[k] = stage.settle(digits + k * b.pitch, used, places[k].lost);
                    if (stage.fan == 4) steer<Cpu, 4>(stage, rests, places, spellings, path, symbols);
                    else if (stage.fan == keyed_fan)
                        steer<Cpu, keyed_fan>(stage, rests, places, spellings, path, symbols);
                    else steer<Portable, 0>(stage, rests, places, spellings, path, symbols);
                    deduct(stage, path, digits, b.pitch);
                    for (size_t k = 0; k < std::min(team, b.count - w); ++k)
                        copy(out[b.first + w + k] + stage.first, symbols[k], stage.layers());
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
        const Edges edges(lookup, symbol_bits);
        blocks(words.count, out.width, [&](auto, const Block b) {
            size_t unsettled = 0;
            alignas(2) Symbols symbols = {};
            for (const Stage& stage : stages.list) {
                for (size_t w = 0; stage.steps && w < b.count; w += team) {
                    for (size_t k = 0; k < std::min(team, b.count - w); ++k) {
                        copy(symbols[k], words[b.first + w + k] + stage.first, stage.layers());
                        __builtin_prefetch(words[b.first + std::min(w + k + 4 * team, b.count - 1)] + stage.first + 15);
                    }
                    u64* digits = b.digits + w * b.pitch;
                    if (stage.stride == 1) follow_all<1>(stage, symbols, edges, b.places + w, digits, b.pitch);
                    else if (stage.stride == 2) follow_all<2>(stage, symbols, edges, b.places + w, digits, b.pitch);
                    else follow_all<4>(stage, symbols, edges, b.places + w, digits, b.pitch);
                }
                // Seven spare bits hold the sum of 127 digits.
                if ((unsettled += stage.steps) + stage_bits < 127 && stage.steps) continue;
                for (size_t w = 0; w < b.count; ++w) stages.list[0].settle(b.digits + w * b.pitch, 0, b.places[w].lost);
                unsettled = 0;
            }
            for (size_t w = 0; w < b.count; ++w)
                ok[b.first + w] = out.write<digit_bits>(b.digits + w * b.pitch, b.pitch) && arrived(b.places[w]);
        });
    }
};

}  // namespace rulecode
