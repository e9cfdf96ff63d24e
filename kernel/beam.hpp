// A beam search over the prefixes of an IndexTree, for the likeliest word given some evidence.
//
// A prefix's mass is the chance of the evidence and of a word in use that begins so. The evidence has these methods:
//   weigh_roots(roots, gains), start(count) for each root, the chance of the evidence, but for a common factor
//   score(layer, prefixes, gains, stride)   the factor by which each next symbol changes that chance
//   advance(layer, steps)                   go on to the prefixes that were kept
//   state(count), restore(state)            all that it holds for the live prefixes, to go back to
//   cost()                                  roughly the nanoseconds that those two take for one prefix
#pragma once

#include <deque>

#include "index_tree.hpp"

namespace rulecode {

struct Step {
    u32 parent : 24, symbol : 8;
};

struct Effort {
    size_t beam;         // the most prefixes kept
    double floor;        // and the least mass, as a part of the greatest
    double slope;        // the floor is multiplied by this for each copy after the first
    bool merge;          // of the prefixes that have the same node and the same last symbols, only the best is kept
    double correlation;  // between the errors of two copies. n copies count as n / (1 + (n - 1) correlation)
    double hopeless;     // the search ends once random text is so many times as likely
    size_t widest;       // a stretch in which the word is lost is searched again, with beams up to this
};

// The masses of the alternatives to the words found, which together have mass 1. Where none is found, `foreign` is the
// least that it was on the way, which says how promising a wider search is.
struct Doubt {
    double dropped;  // an estimate for the words whose prefixes were dropped
    double merged;   // the words whose prefixes gave way to a better one with the same future
    double foreign;  // if the word were random text, and that were as likely as a word of the code
};

class Beam {
    struct Choice {
        double hope, expected;  // its mass if its parent held the whole of its node, and on average
        Step step;
    };
    struct Ranked {
        double priority, mass;
        u32 index;
        u64 future;  // its node and its last symbols
    };

    const IndexTree& tree;
    const Effort effort;
    const size_t stride;
    size_t width = 0;  // of the beam, for now
    Prefixes live, born;
    std::vector<double> masses, gains;
    std::vector<u64> futures;
    const size_t symbol_bits = bit_length(tree.symbols - 1);
    std::vector<Choice> choices;
    std::vector<Ranked> ranked;
    std::vector<Step> steps;
    std::vector<size_t> firsts;  // of each layer's steps

    // Removes each prefix that has the future of a better one, all of whose words are in use. Returns their mass.
    double merge() {
        std::sort(ranked.begin(), ranked.end(), [](const Ranked& x, const Ranked& y) {
            return std::tie(x.future, y.mass, x.index) < std::tie(y.future, x.mass, y.index);
        });
        double merged = 0;
        size_t kept = 0;
        u64 covered = 0;  // no future is 0, which is the dead end's
        for (const Ranked& r : ranked)
            if (r.future == covered) merged += r.mass;
            else {
                if (born.items[r.index].size > 0.99999 * born.items[r.index].whole) covered = r.future;
                ranked[kept++] = r;
            }
        ranked.resize(kept);
        return merged;
    }

    // Works out the intervals of the choices that may matter, the more hopeful first, and adds the others to `lost`.
    // Throughout, `best` is the greatest mass in `ranked`, and the choices before `done` are worked out.
    void extend(size_t layer, double most, double floor, Doubt& lost) {
        born.items.clear();
        ranked.clear();
        auto done = choices.begin();
        double best = 0;
        for (double cut = most * floor; ranked.size() < width;) {
            auto end = std::partition(done, choices.end(), [&](const Choice& c) { return c.hope >= cut; });
            if (const size_t room = (width - ranked.size()) * 9 / 8 + 8; size_t(end - done) > room) {
                std::nth_element(done, done + room, end, [](auto& x, auto& y) { return x.hope > y.hope; });
                end = done + room;
            }
            if (end == done && (best || !cut)) break;
            for (; done != end; ++done) {
                const size_t parent = done->step.parent, first = born.size();
                tree.extend(layer, live, parent, done->step.symbol, u32(done - choices.begin()), born);
                for (size_t i = first; i < born.size(); ++i) {
                    const Prefix& child = born.items[i];
                    const double mass = masses[parent] * gains[parent * stride + done->step.symbol] * child.weight;
                    // A thin slice of a node ranks almost as the whole node would: regular data may well lie in one.
                    const double priority = mass * std::clamp(child.whole / (4 * child.size), 1.0, 1e12);
                    if (!(mass > 0)) continue;
                    const u64 recent = (futures[parent] << symbol_bits | done->step.symbol) & 0xFFFFFF;
                    ranked.push_back({priority, mass, u32(i), u64(child.node) << 32 | child.range << 24 | recent});
                    best = std::max(best, mass);
                }
            }
            cut = std::min(cut, best * floor);
        }
        for (; done != choices.end(); ++done) lost.dropped += done->expected;
        if (effort.merge) lost.merged += merge();
        auto end = std::partition(ranked.begin(), ranked.end(), [&](auto& r) { return r.priority >= best * floor; });
        if (size_t(end - ranked.begin()) > width) {
            std::nth_element(ranked.begin(), ranked.begin() + width, end,
                             [](auto& x, auto& y) { return x.priority > y.priority; });
            end = ranked.begin() + width;
        }
        for (auto r = end; r != ranked.end(); ++r) lost.dropped += r->mass;
        ranked.erase(end, ranked.end());
    }

    // Makes `ranked` the live prefixes, with masses that sum to 1. Returns what they summed to.
    double keep() {
        double total = 0;
        for (const Ranked& r : ranked) total += r.mass;
        live.items.clear();
        masses.clear();
        futures.clear();
        for (const Ranked& r : ranked) {
            live.append(born.items[r.index], born, r.index);
            masses.push_back(r.mass / total);
            futures.push_back(r.future);
        }
        return total;
    }

    // The prefixes of the next layer, from the live ones.
    template <class Evidence>
    void step(size_t layer, Evidence& evidence, double temper, double floor, Doubt& doubt) {
        const size_t q = tree.symbols;
        if (gains.size() < live.size() * stride) gains.resize(2 * live.size() * stride);
        for (const Prefix& prefix : live.items) tree.prefetch_counts(layer, prefix);
        evidence.score(layer, live, gains.data(), stride);
        for (size_t k = 0; temper < 1 && k < live.size() * stride; ++k) gains[k] = std::pow(gains[k], temper);
        choices.clear();
        double expected = 0, uniform = 0, most = 0;
        for (u32 i = 0; i < live.size(); ++i) {
            const float* fractions = tree.fractions(layer, live.items[i]);
            const double spread = std::min(live.items[i].whole / live.items[i].size, 1e12);
            for (u32 a = 0; a < q; ++a) {
                const double mass = masses[i] * gains[i * stride + a];
                uniform += mass;
                if (!(mass * fractions[a] > 0)) continue;
                choices.push_back({mass * fractions[a] * spread, mass * fractions[a], {i, a}});
                expected += choices.back().expected;
                most = std::max(most, choices.back().expected);
            }
        }
        // What is not followed is taken to fit the evidence as well as the live prefixes do, checks aside.
        const double background = Evidence::scores_all ? uniform / q : expected;
        doubt = {doubt.dropped * expected, doubt.merged * expected, doubt.foreign * background};
        extend(layer, most, floor, doubt);
        const double scale = 1 / keep();
        for (double* mass : {&doubt.dropped, &doubt.merged, &doubt.foreign})
            *mass = std::clamp(*mass * scale, 1e-200, 1e200);
        firsts.push_back(steps.size());
        for (const Prefix& prefix : live.items) {
            steps.push_back(choices[prefix.origin].step);
            tree.prefetch_edges(layer + 1, prefix);
        }
        evidence.advance(layer, steps.data() + firsts.back(), live.size());
    }

    // Check bits show within some tens of symbols that the word has been lost. The search then goes back one or two
    // stretches, so that a hard place costs the same in a word of any length.
    static constexpr size_t stretch = 48, wider = 8;
    static constexpr double lower_floor = 1.0 / 256;
    static constexpr double lost = 4, lost_at_end = 0.03;  // the mass of the dropped prefixes, that shows it

    template <class Evidence>
    struct Checkpoint {
        size_t layer, steps;
        Prefixes live;
        std::vector<double> masses;
        std::vector<u64> futures;
        Doubt doubt;
        typename Evidence::State state;
    };

  public:
    size_t work = 0;  // of all its runs so far

    Beam(const IndexTree& tree, Effort effort)
        : tree(tree), effort(effort), stride((tree.symbols + 3) / 4 * 4), live(tree.none()), born(tree.none()) {}

    template <class Evidence>
    Doubt run(Evidence& evidence, InterruptPoller& poller) {
        born.items.clear();
        ranked.clear();
        steps.clear();
        firsts.clear();
        tree.roots(born);
        gains.resize(born.size());
        evidence.weigh_roots(born, gains.data());
        for (u32 i = 0; i < born.size(); ++i)
            if (const double mass = born.items[i].weight * gains[i]; mass > 0) ranked.push_back({0, mass, i, 0});
        keep();
        evidence.start(live.size());
        const double copies = double(evidence.copies());
        const double temper = 1 / (1 + std::max(copies - 1, 0.0) * effort.correlation);
        const double usual_floor = effort.floor * std::pow(effort.slope, copies * temper - 1);
        Doubt doubt{0, 0, 1};
        double least_foreign = 1, floor = 0;
        std::deque<Checkpoint<Evidence>> checkpoints;  // the last two
        size_t wide_until = 0;                         // the layer from which the beam is narrow again
        bool may_widen = effort.beam * wider <= effort.widest;
        for (size_t layer = 0; layer < tree.length && live.size();) {
            if (layer >= wide_until) width = effort.beam, floor = usual_floor;
            const bool is_due = checkpoints.empty() || layer >= checkpoints.back().layer + stretch;
            if (may_widen && layer >= wide_until && is_due) {
                checkpoints.push_back({layer, steps.size(), live, masses, futures, doubt, evidence.state(live.size())});
                if (checkpoints.size() > 2) checkpoints.pop_front();
            }
            step(layer++, evidence, temper, floor, doubt);
            if (live.size()) least_foreign = std::min(least_foreign, doubt.foreign);
            if (doubt.foreign > effort.hopeless) live.items.clear();
            const size_t cost = live.size() * (tree.cost() + evidence.cost());
            poller.add(tree.symbols * cost);
            work += cost;
            const bool is_lost = !live.size() || doubt.dropped >= (layer < tree.length ? lost : lost_at_end);
            if (is_lost && width * wider > effort.widest) may_widen = false;  // the word is given up
            if (!is_lost || !may_widen) continue;
            if (checkpoints.size() > 1) checkpoints.pop_back();
            const Checkpoint<Evidence>& back = checkpoints.front();
            width *= wider;
            floor *= lower_floor;
            wide_until = std::max(wide_until, layer + stretch / 2);
            layer = back.layer;
            std::tie(live, masses, futures, doubt) = std::tie(back.live, back.masses, back.futures, back.doubt);
            steps.resize(back.steps);
            firsts.resize(layer);
            evidence.restore(back.state);
        }
        return live.size() ? doubt : Doubt{1e200, 0, least_foreign};
    }

    // Writes the likeliest `count` words and their masses, which are 0 past the last word. Returns the first's number.
    size_t words(size_t count, u8* out, double* chances) {
        ranked.clear();
        for (u32 i = 0; i < live.size(); ++i) ranked.push_back({0, masses[i], i, 0});
        const size_t found = std::min(count, ranked.size());
        std::partial_sort(ranked.begin(), ranked.begin() + found, ranked.end(),
                          [](auto& x, auto& y) { return x.mass > y.mass; });
        std::fill_n(chances, count, 0);
        for (size_t k = 0; k < found; ++k, out += tree.length) {
            chances[k] = ranked[k].mass;
            for (size_t layer = tree.length, i = ranked[k].index; layer--;) {
                const Step step = steps[firsts[layer] + i];
                out[layer] = u8(step.symbol);
                i = step.parent;
            }
        }
        return found ? ranked[0].index : size_t(-1);
    }
};

}  // namespace rulecode
