// Where in a read the words lie, from the primers and adapters that stand next to them.
//
// An anchor is text that ends where a word begins. Myers's bit-vector algorithm aligns eight anchors at once with the
// read, which gives the heads of words, and with its reverse complement, which gives their tails. Scores are rough
// log-odds, in quarters of a bit.
#pragma once

#include <optional>

#include "band.hpp"

namespace rulecode {

constexpr int anchor_lanes = 8, longest_anchor = 31, no_anchor = -1, read_end = -2;

struct Anchor {
    std::vector<u8> bases;
    int strands;  // bit s is set if a word of strand s follows it
};

struct Placement {
    std::int32_t read, strand;
    std::int32_t start, stop;  // of the word in the read. Where one end has no anchor, it is a word's length on
    std::int32_t at;           // where the word starts if it has no error, or -1 if that is not worth trying
    std::int32_t head, tail;   // an anchor's number, no_anchor or read_end
    std::int32_t head_edits, tail_edits;
    std::int32_t score;
    std::int32_t site, rank;  // placements of the same word have one site, and are ranked from 0
};

class Locator {
    // A base that agrees, an edit, a place inside the read, a place near its end, an end with no anchor, a base of
    // the word that the read lacks (unless the anchor is sure), and a base too many or too few between the anchors.
    static constexpr int match = 8, edit = 22, inside = 32, partial = 12, unanchored = 12, lacking = 1, slipped = 2;
    static constexpr int sure = 72, margin = 80, same_place = 16, shown = 14, long_anchor = 16;

    struct Hit {
        int place, anchor, strands, edits, score;
    };

    const std::vector<Anchor> anchors;
    const int length, tolerance;
    int flanked = 0;    // bit s is set if a long anchor stands before the words of strand s
    using Lanes = std::array<u32, anchor_lanes>;
    using Bits = u32 __attribute__((vector_size(32), aligned(4), may_alias));
    std::array<Lanes, 8>
        equal{};  // for each base, where each anchor has it. Anchors lie in the top bits of their lanes
    std::array<Lanes, longest_anchor + 2> too_many{};  // edits, for an anchor that ends at each place

    static Bits load(const Lanes& lanes) { return *reinterpret_cast<const Bits*>(lanes.data()); }

    int score_of(int anchor, int place, int edits) const {
        const int size = int(anchors[anchor].bases.size());
        return match * std::min(place, size) - edit * edits - (place <= size ? partial : inside);
    }

    // Moves a column of the edit table one base on. `up` and `down` have where it rises and falls. The bits below an
    // anchor match every base, so an alignment may begin anywhere.
    static void step(const Bits& same, Bits& up, Bits& down, Bits& edits) {
        const Bits vertical = same | down, horizontal = (((same & up) + up) ^ up) | same;
        const Bits more = down | ~(horizontal | up), fewer = up & horizontal;
        edits += (more >> 31) - (fewer >> 31);
        up = fewer << 1 | ~(vertical | more << 1);
        down = more << 1 & vertical;
    }

    // Adds the anchors that end at `place` with few edits, and no more than just before it and just after.
    __attribute__((noinline)) void add_hits(int place, const Lanes (&edits)[3], std::vector<Hit>& hits) const {
        const Lanes& limit = too_many[std::min(place, longest_anchor + 1)];
        for (int a = 0; a < int(anchors.size()); ++a)
            if (const int here = int(edits[1][a]);
                edits[1][a] < limit[a] && edits[1][a] <= std::min(edits[0][a], edits[2][a]))
                hits.push_back({place, a, anchors[a].strands, here, score_of(a, place, here)});
    }

    // Whether the read is one word between two anchors, so that no other can lie between those.
    __attribute__((noinline)) bool is_one_word(int size, const std::vector<Hit> (&hits)[2]) const {
        for (const Hit& head : hits[0])
            for (const Hit& tail : hits[1])
                if (std::min(head.score, tail.score) >= sure &&
                    std::abs(size - head.place - tail.place - length) < same_place)
                    return true;
        return false;
    }

    // An anchor may hang over the read's start at no cost, so every column starts at 0. At the top of each turn,
    // `edits` are for the anchors that end at place j, and `earlier` for those that end one base sooner.
    void scan(const u8* read, int size, std::vector<Hit> (&hits)[2]) const {
        Bits up[2]{}, down[2]{}, edits[2]{}, earlier[2]{};
        const int halfway = (size - length) / 2 + 4, beyond = size - length + 4;
        for (int j = 0; j <= size; ++j) {
            const Bits limit = load(too_many[std::min(j, longest_anchor + 1)]);
#pragma GCC unroll 2
            for (int side = 0; side < 2; ++side) {
                const Bits here = edits[side];
                const int base = j == size ? 4 : side ? read[size - 1 - j] ^ 3 : read[j];
                step(load(equal[base & 7]), up[side], down[side], edits[side]);
                // The sign bits say where `here` is under the limit, and over neither neighbour.
                const Bits wanted = ((here - limit) & ~((earlier[side] - here) | (edits[side] - here))) >> 31;
                using Longs = u64 __attribute__((vector_size(32)));
                const Longs any = Longs(wanted);
                if (__builtin_expect(any[0] | any[1] | any[2] | any[3], 0)) {
                    Lanes three[3];
                    *reinterpret_cast<Bits*>(three[0].data()) = earlier[side];
                    *reinterpret_cast<Bits*>(three[1].data()) = here;
                    *reinterpret_cast<Bits*>(three[2].data()) = edits[side];
                    add_hits(j, three, hits[side]);
                }
                earlier[side] = here;
            }
            if ((j == halfway || j == beyond) && j < length / 2 && is_one_word(size, hits)) return;
        }
    }

    // The best placement with this hit at its head, or with `side` 1 at its tail. Each hit's place counts from its
    // side.
    Placement place(const Hit& hit, int side, int strand, int size, const std::vector<Hit>& others) const {
        const int lacks = hit.score >= sure ? 0 : std::max(hit.place + length - size, 0);
        Hit other{size - hit.place - length, no_anchor, 0, 0, -unanchored - lacking * lacks};
        const auto from =
            std::partition_point(others.begin(), others.end(),
                                 [&, nearest = other.place - tolerance](const Hit& h) { return h.place < nearest; });
        for (auto h = from; h != others.end() && h->place <= size - hit.place - length + tolerance; ++h) {
            const int slip = size - hit.place - h->place - length;
            const int score = h->score - slipped * std::abs(slip);
            if (h->strands >> (strand ^ side ^ 1) & 1 && score > other.score)
                other = {h->place, h->anchor, 0, h->edits, score};
        }
        const Hit &head = side ? other : hit, &tail = side ? hit : other;
        const int at = side ? size - hit.place - length : hit.place;
        return {0,           strand,     head.place, size - tail.place,       at, head.anchor,
                tail.anchor, head.edits, tail.edits, hit.score + other.score, 0,  0};
    }

    // Sorts the placements of one read into sites. The best one that is left founds a site if it is the first or is
    // sure, and takes those that overlap it, unless they are sure of another place themselves.
    void rank(std::vector<Placement>& found, std::vector<Placement>& out, int& sites) const {
        for (size_t i = 0; i < found.size(); ++i) found[i].site = std::int32_t(i);  // so that ties keep their order
        std::sort(found.begin(), found.end(),
                  [](auto& x, auto& y) { return std::tie(y.score, x.site) < std::tie(x.score, y.site); });
        found.resize(std::min<size_t>(found.size(), 1 << 12));
        for (size_t i = 0; i < found.size(); ++i) {
            const Placement best = found[i];
            if (best.rank < 0 || (i && best.score < sure / 2)) continue;
            const size_t first = out.size();
            for (size_t k = i; k < found.size(); ++k) {
                Placement& other = found[k];
                const int apart = std::min(std::abs(other.start - best.start), std::abs(other.stop - best.stop));
                if (other.rank < 0 ||
                    (apart >= same_place && other.score >= sure / 2 && (other.score >= sure || apart >= length / 2)))
                    continue;
                if (apart >= length && i) continue;
                const auto same = [&](const Placement& p) { return p.at == other.at && p.strand == other.strand; };
                if ((other.score >= best.score - margin || best.score < sure) &&
                    std::none_of(out.begin() + first, out.end(), same)) {
                    out.push_back(other);
                    out.back().site = sites;
                    out.back().rank = std::int32_t(out.size() - 1 - first);
                }
                other.rank = -1;
            }
            ++sites;
        }
    }

  public:
    // An anchor that hangs over a read's end counts only if the read has at least `least_part` bases of it.
    Locator(std::vector<Anchor> all, int length, int least_part)
        : anchors(std::move(all)), length(length), tolerance(length * 3 / 10 + 2) {
        require(anchors.size() <= anchor_lanes && 0 < length && length <= 1 << 24 && least_part > 0, "bad locator");
        for (size_t a = 0; a < anchors.size(); ++a) {
            const int size = int(anchors[a].bases.size());
            require(0 < size && size <= longest_anchor, "bad anchor");
            if (size >= long_anchor) flanked |= anchors[a].strands;
            for (int base = 0; base < 8; ++base) {
                u32 mask = (u32(1) << (32 - size)) - 1;
                for (int k = 0; k < size; ++k) mask |= u32(anchors[a].bases[k] == base && base < 4) << (32 - size + k);
                equal[base][a] = mask;
            }
            const u32 most = u32(std::max((match * size - inside) / edit, 0));
            for (int place = std::min(least_part, size); place <= longest_anchor + 1; ++place)
                while (too_many[place][a] <= most &&
                       score_of(int(a), place, int(too_many[place][a])) >= match - partial)
                    ++too_many[place][a];
        }
    }

    std::vector<Placement> run(const u8* bases, const i64* ends, size_t reads, bool vector) const {
        std::vector<Placement> out, found;
        std::vector<Hit> hits[2];
        int sites = 0;
        InterruptPoller poller;
        for (size_t read = 0, begin = 0; read < reads; begin = size_t(ends[read++])) {
            const int size = int(std::min<i64>(ends[read] - begin, 1 << 28));
            if (size < std::min(length / 4, 24) + 1) continue;
            for (auto& some : hits) some.assign(1, {0, read_end, 3, 0, 0});
            if (!anchors.empty()) dispatch(vector, [&](auto) { scan(bases + begin, size, hits); });
            found.clear();
            std::optional<Placement> stray;  // the best of those that have a weak hit, and other text for their anchor
            for (int side = 0; side < 2; ++side)
                for (const Hit& hit : hits[side])
                    for (int strand = 0; strand < 2; ++strand) {
                        // A read that is shorter than a word is taken to begin with it, and not to end with it.
                        const int room = side && hit.score < sure / 2 ? length : std::min(length / 4, 24);
                        if (!(hit.strands >> (strand ^ side) & 1) || size - hit.place < room) continue;
                        Placement one = place(hit, side, strand, size, hits[1 - side]);
                        one.read = std::int32_t(read);
                        if (flanked != 3 || hit.score >= sure / 2 || (side ? one.head : one.tail) != no_anchor ||
                            size - hit.place < length + shown)
                            found.push_back(one);
                        else if (!stray || one.score > stray->score)
                            stray = one;
                    }
            if (stray) {
                stray->at = -1;
                found.push_back(*stray);
            }
            rank(found, out, sites);
            poller.add(16 * size);
        }
        return out;
    }
};

}  // namespace rulecode
