// The likeliest word in use, by best-first search.
//
// The search is led by bounds on the score that each prefix can reach. They come from one of two classes, which have
// these methods. A limit is the number of a node's ranks that the prefix leaves open, in the node's unit.
//   total(range)                        the bound for the empty prefix
//   ways(layer, prefix, limit, out)     the bound for each next symbol, but for a common term
//   next_limit(layer, prefix, limit, a) the limit once symbol a is appended
#pragma once

#include <queue>

#include "soft.hpp"

namespace rulecode {

constexpr u64 no_limit = ~u64(0);

// Viterbi's values, which count every word that obeys the rules.
struct ViterbiBounds {
    const std::vector<Backward<Greatest>>& passes;
    size_t lane;

    double total(size_t range) const { return passes[range].log_total(lane); }
    void ways(size_t layer, const Prefix& prefix, u64, double* out) const {
        passes[prefix.range].ways(layer, prefix.node, lane, out);
    }
    u64 next_limit(size_t, const Prefix&, u64, size_t) const { return no_limit; }
};

// Under bounded precision an edge's share is rounded down, so it has only the first ranks of its child. A word is
// lost if any of its edges cuts it off, and that may be true of nearly all likely words. These values leave them out.
class RankedValues {
    const Rows& rows;
    const size_t q;
    const double* scores;
    std::vector<size_t> firsts{0};  // the number of nodes before each layer
    std::vector<double> edges;      // the best score among the ranks that each edge has

    const double* edges_of(size_t layer, size_t node) const { return &edges[(firsts[layer] + node) * q]; }
    size_t child(size_t layer, size_t node, size_t a) const { return rows.trellis->children(layer)[node * q + a]; }

    // The best score among the first `limit` ranks of a node. The edges before the limit count whole, and the walk
    // follows the one that the limit cuts, for as long as that could do better.
    double best_below(size_t layer, size_t node, u64 limit) const {
        double best = never, so_far = 0;
        for (; limit && layer < rows.trellis->length; ++layer) {
            const u64* ends = rows.at(layer, node) + 1;
            const double* values = edges_of(layer, node);
            size_t a = 0;
            for (; a < q && ends[a] <= limit; ++a) best = std::max(best, so_far + values[a]);
            if (a == q || so_far + values[a] <= best) return best;
            so_far += scores[layer * q + a];
            limit = next_limit(layer, node, limit, a);
            node = child(layer, node, a);
        }
        return limit ? std::max(best, so_far) : best;
    }

    double through(size_t layer, size_t node, u64 limit, size_t a) const {
        return scores[layer * q + a] + best_below(layer + 1, child(layer, node, a), next_limit(layer, node, limit, a));
    }

  public:
    RankedValues(const Rows& rows, const double* scores, InterruptPoller& poller)
        : rows(rows), q(rows.trellis->symbols), scores(scores) {
        const Trellis& trellis = *rows.trellis;
        for (size_t layer = 0; layer < trellis.length; ++layer) firsts.push_back(firsts.back() + trellis.width(layer));
        edges.resize(firsts.back() * q);
        for (size_t layer = trellis.length; layer--; poller.add(64 * q * trellis.width(layer)))
            for (size_t node = 0; node < trellis.width(layer); ++node)
                for (size_t a = 0; a < q; ++a) edges[(firsts[layer] + node) * q + a] = through(layer, node, no_limit, a);
    }

    double total() const { return best_below(0, rows.trellis->root(), no_limit); }

    void ways(size_t layer, size_t node, u64 limit, double* out) const {
        for (size_t a = 0; a < q; ++a) out[a] = through(layer, node, limit, a);
    }

    u64 next_limit(size_t layer, size_t node, u64 limit, size_t a) const {
        const u64* count = rows.at(layer, node);
        const u64 begin = a ? count[a] : 0, end = std::min(count[a + 1], limit);
        if (end <= begin) return 0;
        const u64 child_unit = rows.at(layer + 1, child(layer, node, a))[0];
        return (end - begin) << (count[0] - child_unit);
    }
};

struct RankedBounds {
    std::vector<RankedValues> values;

    RankedBounds(const IndexTree& tree, const double* scores, InterruptPoller& poller) {
        for (const IndexTree::Range& range : tree.ranges) values.emplace_back(*range.rows, scores, poller);
    }
    double total(size_t range) const { return values[range].total(); }
    void ways(size_t layer, const Prefix& prefix, u64 limit, double* out) const {
        values[prefix.range].ways(layer, prefix.node, limit, out);
    }
    u64 next_limit(size_t layer, const Prefix& prefix, u64 limit, size_t a) const {
        return values[prefix.range].next_limit(layer, prefix.node, limit, a);
    }
};

// After `patience` prefixes it only goes deeper. Returns 1 for the likeliest word, a little for another, and 0 for none.
template <class Bounds>
double best_first(const IndexTree& tree, const Bounds& bounds, size_t patience, u8* word, InterruptPoller& poller) {
    struct Open {
        double bound;
        u32 layer, parent, symbol;  // the prefix `parent` with this symbol at this layer. Layer 0 is a root itself
        u64 limit;
        bool operator<(const Open& other) const { return std::tie(bound, layer) < std::tie(other.bound, other.layer); }
    };
    Prefixes all = tree.none(), born = tree.none();
    std::vector<Open> opened;  // a prefix's origin is its place here
    std::priority_queue<Open> queue;
    double ways[256];
    // The best way on keeps its parent's bound to the last bit, so that ties are followed depth first.
    const auto offer = [&](u32 i, double bound, u32 layer, u64 limit) {
        const Prefix& prefix = all.items[i];
        bounds.ways(layer, prefix, limit, ways);
        const double most = *std::max_element(ways, ways + tree.symbols);
        for (u32 a = 0; a < tree.symbols; ++a)
            if (ways[a] > never)
                queue.push({bound + (ways[a] - most), layer + 1, i, a, bounds.next_limit(layer, prefix, limit, a)});
    };
    tree.roots(all);
    for (u32 i = 0; i < all.size(); ++i)
        if (all.items[i].weight) offer(i, bounds.total(all.items[i].range), 0, no_limit);
    while (!queue.empty() && opened.size() < 2 * patience) {
        const Open open = queue.top();
        queue.pop();
        opened.push_back(open);
        born.items.clear();
        tree.extend(open.layer - 1, all, open.parent, open.symbol, u32(opened.size() - 1), born);
        for (size_t k = 0; k < born.size(); ++k) {
            if (!born.items[k].weight) continue;
            if (open.layer < tree.length) {
                const double bound = opened.size() < patience ? open.bound : double(open.layer) * 1e30;
                offer(u32(all.append(born.items[k], born, k)), bound, open.layer, open.limit);
                continue;
            }
            for (Open at = open;; at = opened[all.items[at.parent].origin]) {
                word[at.layer - 1] = u8(at.symbol);
                if (at.layer == 1) return opened.size() <= patience ? 1 : 1e-9;
            }
        }
        poller.add(256 * tree.symbols);
    }
    return 0;
}

}  // namespace rulecode
