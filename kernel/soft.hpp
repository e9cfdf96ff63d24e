// Soft values on a trellis: the forward-backward algorithm and Viterbi's, for four words at a time, one in each lane.
#pragma once

#include "band.hpp"
#include "beam.hpp"

namespace rulecode {

constexpr size_t soft_lanes = 4;
constexpr double never = -__builtin_inf(), lowest = -__DBL_MAX__;

// Three ways to add and multiply likelihoods. The first is quick, and the second is for when that would underflow.
struct Linear {
    static constexpr double zero = 0, one = 1;
    static double from_log(double x) { return std::exp(x); }
    static double to_log(double x) { return std::log(x); }
    static double ratio(double x, double y) { return y > 0 ? x / y : 0; }
    static void add(Double4& sum, const Double4& x) { sum += x; }
    template <class T>
    static T times(const T& x, const T& y) {
        return x * y;
    }
    static Double4 inverse(const Double4& x) { return 1 / (x + 1e-300); }
};

struct Logarithmic {
    static constexpr double zero = never, one = 0;
    static double from_log(double x) { return x; }
    static double to_log(double x) { return x; }
    static double ratio(double x, double y) { return y > never ? std::exp(x - y) : 0; }
    static void add(Double4& sum, const Double4& x) {
        for (size_t w = 0; w < soft_lanes; ++w)
            if (x[w] > never) sum[w] = std::max(sum[w], x[w]) + std::log1p(std::exp(-std::abs(sum[w] - x[w])));
    }
    template <class T>
    static T times(const T& x, const T& y) {
        return x + y;
    }
    static Double4 inverse(const Double4& x) { return x > never ? -x : Double4{}; }
};

struct Greatest : Logarithmic {
    static void add(Double4& sum, const Double4& x) { sum = x > sum ? x : sum; }
};

template <class Ring>
class Backward {
    const Trellis& trellis;
    const size_t q;
    std::vector<size_t> firsts{0};
    Buffer<Double4> values, weights;
    std::vector<double> log_scales;

    // Scales a layer so that its greatest value is one, and returns the factor.
    static Double4 normalise(Double4* row, size_t width) {
        Double4 most = row[0];
        for (size_t node = 1; node < width; ++node) most = row[node] > most ? row[node] : most;
        const Double4 factor = Ring::inverse(most);
        for (size_t node = 1; node < width; ++node) row[node] = Ring::times(row[node], factor);
        return factor;
    }

    void backward_loop(const double* scores, size_t count, bool with_totals, InterruptPoller& poller) {
        const Double4 zero = Double4{} + Ring::zero;
        log_scales.assign(soft_lanes, 0);
        Double4* below = values.get() + firsts[trellis.length];
        below[0] = zero;
        below[1] = Double4{} + Ring::one;
        for (size_t layer = trellis.length; layer--; poller.add(4 * q * trellis.width(layer))) {
            Double4 *weight = weights.get() + layer * q, *here = values.get() + firsts[layer];
            for (size_t w = 0; w < soft_lanes; ++w) {
                const double* score = scores + (std::min(w, count - 1) * trellis.length + layer) * q;
                const double most = std::max(*std::max_element(score, score + q), lowest);
                for (size_t a = 0; a < q; ++a) weight[a][w] = Ring::from_log(score[a] - most);
            }
            const u32* child = trellis.children(layer);
            for (size_t node = 0; node < trellis.width(layer); ++node) {
                Double4 sum = zero;
                for (size_t a = 0; a < q; ++a) Ring::add(sum, Ring::times(weight[a], below[*child++]));
                here[node] = sum;
            }
            const Double4 factor = normalise(below = here, trellis.width(layer));
            for (size_t w = 0; w < soft_lanes && with_totals; ++w) log_scales[w] -= Ring::to_log(factor[w]);
        }
    }

    bool forward_loop(double* out, size_t count, InterruptPoller& poller) const {
        const Double4 zero = Double4{} + Ring::zero;
        size_t widest = 2;
        for (size_t layer = 0; layer < trellis.length; ++layer) widest = std::max(widest, trellis.width(layer));
        const Buffer<Double4> rows(2 * widest), all_sums(q);
        Double4 *here = rows.get(), *next = here + widest, *sums = all_sums.get();
        here[1] = Double4{} + Ring::one;
        bool sound = true;
        for (size_t layer = 0; layer < trellis.length; ++layer, std::swap(here, next)) {
            const Double4 *weight = weights.get() + layer * q, *below = values.get() + firsts[layer + 1];
            for (size_t node = 0; node < trellis.width(layer + 1); ++node) next[node] = zero;
            Double4 total = zero;
            for (size_t a = 0; a < q; ++a) {
                Double4 sum = zero;
                for (size_t node = 1; node < trellis.width(layer); ++node) {
                    const u32 child = trellis.children(layer)[node * q + a];
                    if (!child) continue;
                    const Double4 flow = Ring::times(here[node], weight[a]);
                    Ring::add(next[child], flow);
                    Ring::add(sum, Ring::times(flow, below[child]));
                }
                Ring::add(total, sums[a] = sum);
            }
            // Whatever underflowed was under 1e-308 on this scale.
            for (size_t w = 0; w < count; ++w) {
                sound &= total[w] > 1e-250;
                for (size_t a = 0; a < q && out; ++a)
                    out[(w * trellis.length + layer) * q + a] = Ring::ratio(sums[a][w], total[w]);
            }
            normalise(next, trellis.width(layer + 1));
            poller.add(8 * q * trellis.width(layer));
        }
        return sound;
    }

  public:
    explicit Backward(const Trellis& trellis) : trellis(trellis), q(trellis.symbols), weights(trellis.length * q) {
        for (size_t layer = 0; layer <= trellis.length; ++layer) firsts.push_back(firsts.back() + trellis.width(layer));
        values = Buffer<Double4>(firsts.back());
    }

    // `scores` has the log-likelihoods of `count` words. Spare lanes repeat the last.
    void run(const double* scores, size_t count, bool with_totals, InterruptPoller& poller) {
        dispatch(trellis.vector, [&](auto) { backward_loop(scores, count, with_totals, poller); });
    }

    // Writes each symbol's chance at each place, unless `out` is null. Returns whether no word underflowed.
    bool forward(double* out, size_t count, InterruptPoller& poller) const {
        bool sound = false;
        dispatch(trellis.vector, [&](auto) { sound = forward_loop(out, count, poller); });
        return sound;
    }

    // The log-likelihood of the word in this lane, less that of its likeliest symbols. `run` needs `with_totals`.
    double log_total(size_t lane) const { return log_scales[lane] + Ring::to_log(values.get()[trellis.root()][lane]); }

    // For each symbol, the likelihood of the ways on from this node that begin with it.
    void ways(size_t layer, size_t node, size_t lane, double* out) const {
        for (size_t a = 0; a < q; ++a) {
            const Double4& below = values.get()[firsts[layer + 1] + trellis.children(layer)[node * q + a]];
            out[a] = Ring::times(double(weights.get()[layer * q + a][lane]), double(below[lane]));
        }
    }
};

// Soft values as evidence for a Beam. There is one backward pass for each range of the tree.
template <class Ring>
struct SoftValues final : Evidence {
    const IndexTree& tree;
    const std::vector<Backward<Ring>>& passes;
    const size_t lane;

    SoftValues(const IndexTree& tree, const std::vector<Backward<Ring>>& passes, size_t lane)
        : tree(tree), passes(passes), lane(lane) {}

    bool scores_all() const override { return false; }
    size_t cost() const override { return 32; }
    size_t copies() const override { return 1; }

    void weigh_roots(const Prefixes& roots, double* gains) const override {
        for (size_t i = 0; i < roots.size(); ++i) {
            const Scaled words = tree.ranges[roots.items[i].range].rows->approximate(0, 1);
            gains[i] =
                passes[roots.items[i].range].log_total(lane) - std::log(words.mantissa) - words.exponent * std::log(2);
        }
        const double most = roots.size() ? *std::max_element(gains, gains + roots.size()) : 0;
        for (size_t i = 0; i < roots.size(); ++i) gains[i] = Logarithmic::ratio(gains[i], most);
    }

    void score(size_t layer, const Prefixes& prefixes, double* gains, size_t stride) const override {
        for (const Prefix& prefix : prefixes.items) {
            passes[prefix.range].ways(layer, prefix.node, lane, gains);
            const double most = *std::max_element(gains, gains + tree.symbols);
            double total = 0;
            for (size_t a = 0; a < tree.symbols; ++a)
                total += gains[a] = gains[a] > Ring::zero ? std::max(Ring::ratio(gains[a], most), 1e-100) : 0;
            const float* fractions = tree.fractions(layer, prefix);
            const Rows& rows = *tree.ranges[prefix.range].rows;
            const u32* children = rows.trellis->children(layer) + prefix.node * tree.symbols;
            // The evidence for a prefix is the mean over its node's words, so the sum is divided by their number.
            for (size_t a = 0; a < tree.symbols; ++a) {
                if (!gains[a]) continue;
                const auto whole = [&] {
                    return rows.approximate(layer + 1, children[a]).over(rows.approximate(layer, prefix.node));
                };
                gains[a] /= total * (rows.precision ? std::max(whole(), 1e-30) : fractions[a]);
            }
            gains += stride;
        }
    }
};

}  // namespace rulecode
