// A beam search over the prefixes of an IndexTree, for the likeliest word given some evidence.
//
// A prefix's mass is the chance of the evidence and of a word in use that begins so.
#pragma once

#include <deque>
#include <functional>

#include "index_tree.hpp"

namespace rulecode {

struct Step {
    u32 parent : 24, symbol : 8;
};

// What is known of the word. It may hold a state for each live prefix.
struct Evidence {
    virtual ~Evidence() = default;

    // Whether it has a chance for every symbol, and not only for those that the rules allow.
    virtual bool scores_all() const = 0;
    // Roughly the nanoseconds that `score` and `advance` take for one prefix.
    virtual size_t cost() const = 0;
    virtual size_t copies() const = 0;

    // For each root, the chance of the evidence, but for a common factor.
    virtual void weigh_roots(const Prefixes& roots, double* gains) const = 0;
    virtual void start(size_t /* roots */) {}
    // The factor by which each next symbol changes that chance.
    virtual void score(size_t layer, const Prefixes& prefixes, double* gains, size_t stride) const = 0;
    // Goes on to the prefixes that were kept.
    virtual void advance(size_t /* layer */, const Step*, size_t /* count */) {}
    // A function that brings back the present state of the live prefixes.
    virtual std::function<void()> snapshot(size_t /* count */) {
        return [] {};
    }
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
    void extend(size_t layer, Choice* last, double most, double floor, Doubt& lost) {
        born.items.clear();
        ranked.clear();
        Choice* done = choices.data();
        double best = 0;
        for (double cut = most * floor; ranked.size() < width;) {
            auto end = std::partition(done, last, [&](const Choice& c) { return c.hope >= cut; });
            const size_t room = (width - ranked.size()) * 9 / 8 + 8;
            const bool is_crowded = size_t(end - done) > room;
            if (is_crowded) {
                std::nth_element(done, done + room, end, [](auto& x, auto& y) { return x.hope > y.hope; });
                end = done + room;
            }
            if (end == done && (best || !cut)) break;
            for (; done != end; ++done) {
                const size_t parent = done->step.parent, first = born.size();
                tree.extend(layer, live, parent, done->step.symbol, u32(done - choices.data()), born);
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
            if (!is_crowded && best && best * floor >= cut) break;  // no other choice can reach the floor
            cut = std::min(cut, best * floor);
        }
        for (; done != last; ++done) lost.dropped += done->expected;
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
    void step(size_t layer, Evidence& evidence, double temper, double floor, Doubt& doubt) {
        const size_t q = tree.symbols, count = live.size();
        if (gains.size() < count * stride) {
            gains.resize(2 * count * stride);
            choices.resize(gains.size());
        }
        for (const Prefix& prefix : live.items) tree.prefetch_counts(layer, prefix);
        evidence.score(layer, live, gains.data(), stride);
        for (size_t k = 0; temper < 1 && k < count * stride; ++k) gains[k] = std::pow(gains[k], temper);
        Choice* next = choices.data();
        double expected = 0, uniform = 0, most = 0;
        for (u32 i = 0; i < count; ++i) {
            const float* fractions = tree.fractions(layer, live.items[i]);
            const double spread = std::min(live.items[i].whole / live.items[i].size, 1e12);
            const double parent_mass = masses[i], *own_gains = &gains[i * stride];
            for (u32 a = 0; a < q; ++a) {
                const double mass = parent_mass * own_gains[a], part = mass * fractions[a];
                uniform += mass;
                if (!(part > 0)) continue;
                *next++ = {part * spread, part, {i, a}};
                expected += part;
                most = std::max(most, part);
            }
        }
        // What is not followed is taken to fit the evidence as well as the live prefixes do, checks aside.
        const double background = evidence.scores_all() ? uniform / q : expected;
        doubt = {doubt.dropped * expected, doubt.merged * expected, doubt.foreign * background};
        extend(layer, next, most, floor, doubt);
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
    // stretches, and one more each time that it fails, so that a hard place costs the same in a word of any length.
    static constexpr size_t stretch = 48, wider = 8;
    static constexpr size_t most_checkpoints = 5;  // enough for a beam of 8 to widen to 32,768
    static constexpr size_t most_steps = 1 << 26;  // past these 256 MiB, no more stretches are searched again
    static constexpr double lower_floor = 1.0 / 256;
    static constexpr double lost = 4, lost_at_end = 0.03;  // the mass of the dropped prefixes, that shows it

    struct Checkpoint {
        size_t layer, steps;
        Prefixes live;
        std::vector<double> masses;
        std::vector<u64> futures;
        Doubt doubt;
        std::function<void()> restore_evidence;
    };

  public:
    size_t work = 0;  // of all its runs so far

    Beam(const IndexTree& tree, Effort effort)
        : tree(tree), effort(effort), stride((tree.symbols + 3) / 4 * 4), live(tree.none()), born(tree.none()) {}

    Doubt run(Evidence& evidence, InterruptPoller& poller) {
        born.items.clear();
        ranked.clear();
        steps.clear();
        firsts.clear();
        tree.roots(born);
        masses.resize(born.size());
        evidence.weigh_roots(born, masses.data());
        for (u32 i = 0; i < born.size(); ++i)
            if (const double mass = born.items[i].weight * masses[i]; mass > 0) ranked.push_back({0, mass, i, 0});
        keep();
        evidence.start(live.size());
        const double copies = double(evidence.copies());
        const double temper = 1 / (1 + std::max(copies - 1, 0.0) * effort.correlation);
        const double usual_floor = effort.floor * std::pow(effort.slope, copies * temper - 1);
        const size_t prefix_cost = tree.cost() + evidence.cost();
        Doubt doubt{0, 0, 1};
        double least_foreign = 1, floor = 0;
        std::deque<Checkpoint> checkpoints;
        size_t wide_until = 0;  // the layer from which the beam is narrow again
        size_t failures = 0;    // since it was last narrow
        bool may_widen = effort.beam * wider <= effort.widest;
        for (size_t layer = 0; layer < tree.length && live.size();) {
            if (layer >= wide_until) width = effort.beam, floor = usual_floor, failures = 0;
            const bool is_due = checkpoints.empty() || layer >= checkpoints.back().layer + stretch;
            if (may_widen && is_due) {
                auto restore_evidence = evidence.snapshot(live.size());
                checkpoints.push_back({layer, steps.size(), live, masses, futures, doubt, std::move(restore_evidence)});
                if (checkpoints.size() > most_checkpoints) checkpoints.pop_front();
            }
            step(layer++, evidence, temper, floor, doubt);
            if (live.size()) least_foreign = std::min(least_foreign, doubt.foreign);
            if (doubt.foreign > effort.hopeless) live.items.clear();
            const size_t cost = live.size() * prefix_cost;
            poller.add(tree.symbols * cost);
            work += cost;
            const bool is_lost = !live.size() || doubt.dropped >= (layer < tree.length ? lost : lost_at_end);
            const bool has_room = width * wider <= effort.widest && steps.size() < most_steps;
            if (is_lost && !has_room) may_widen = false;  // the word is given up
            if (!is_lost || !may_widen) continue;
            ++failures;
            checkpoints.erase(checkpoints.end() - std::min(failures, checkpoints.size() - 1), checkpoints.end());
            const Checkpoint& back = checkpoints.back();
            width *= wider;
            floor *= lower_floor;
            wide_until = std::max(wide_until, layer + stretch / 2);
            layer = back.layer;
            std::tie(live, masses, futures, doubt) = std::tie(back.live, back.masses, back.futures, back.doubt);
            steps.resize(back.steps);
            firsts.resize(layer);
            back.restore_evidence();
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
