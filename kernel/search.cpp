// The bindings of the decoders that work under noise.
#include <nanobind/stl/optional.h>

#include "best_first.hpp"
#include "bindings.hpp"
#include "copies.hpp"

using namespace rulecode;

namespace {

template <class T, size_t Dimensions>
using Dense = nb::ndarray<T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using RangeArgs = std::vector<std::tuple<std::shared_ptr<Rows>, Flat<const u64>, Flat<const u64>>>;
using ModelArgs =
    std::tuple<Dense<const float, 2>, Dense<const float, 3>, Dense<const float, 2>, Flat<const float>, float>;
using EffortArgs = std::tuple<size_t, double, double, bool, double, double, size_t>;
using FoundArgs = std::tuple<Dense<u8, 3>, Dense<double, 2>, Dense<double, 2>>;

// Where a search writes: for each row its likeliest words, their chances, and its Doubt.
struct Found {
    u8* words;
    double *chances, *doubts;
    size_t rows, kept, length;

    Found(const FoundArgs& args, const IndexTree& tree, size_t rows) : rows(rows), length(tree.length) {
        const auto& [all_words, all_chances, all_doubts] = args;
        words = all_words.data();
        chances = all_chances.data();
        doubts = all_doubts.data();
        kept = all_words.shape(1);
        require(all_words.shape(0) == rows && kept && all_words.shape(2) == length &&
                    all_chances.size() == rows * kept && all_doubts.size() == rows * 3,
                "bad arrays for the result");
    }

    size_t search(size_t row, Beam& beam, Evidence& evidence, InterruptPoller& poller) const {
        const Doubt doubt = beam.run(evidence, poller);
        std::memcpy(doubts + 3 * row, &doubt, sizeof doubt);
        return beam.words(kept, words + row * kept * length, chances + row * kept);
    }
};

Effort effort_of(const EffortArgs& args) {
    const auto [beam, floor, slope, merge, correlation, hopeless, widest] = args;
    require(1 <= beam && std::max(beam, widest) <= 1 << 20 && 0 <= floor && floor <= 1 && 0 < slope && slope <= 1 && correlation >= 0,
            "bad effort");
    return {beam, floor, slope, merge, correlation, hopeless, widest};
}

ErrorModel model_of(const ModelArgs& args, size_t symbols) {
    const auto& [rates, drifts, starts, doubts, derail] = args;
    require(rates.shape(0) >= symbols && rates.shape(1) * sizeof(float) == sizeof(Rates) && drifts.shape(2) > 2 * starts.shape(1) && doubts.size() == 256 && derail > 0,
            "bad error model");
    const auto* table = reinterpret_cast<const Rates*>(rates.data());
    for (size_t i = 0; i < rates.shape(0); ++i)
        require(table[i].next_contexts >= 0 && table[i].next_contexts + symbols <= rates.shape(0), "bad context");
    const bool symmetric = is_symmetric(table, rates.shape(0), symbols);
    return {table, drifts.data(), drifts.shape(1), drifts.shape(2), starts.data(), starts.shape(1), doubts.data(),
            derail, symmetric};
}

size_t correct(const IndexTree& tree, const ModelArgs& model_args, Flat<const u8> symbols,
               std::optional<Flat<const u8>> qualities, Dense<const i64, 2> places, Flat<const i64> ends,
               const EffortArgs& effort, size_t most_copies, const FoundArgs& found_args, Flat<float> fits) {
    const ErrorModel model = model_of(model_args, tree.symbols);
    const Found found(found_args, tree, ends.size());
    const auto* copies = reinterpret_cast<const Copy*>(places.data());
    require(places.shape(1) * 8 == sizeof(Copy) && fits.size() == places.shape(0), "bad copies");
    require(!qualities || qualities->size() == symbols.size(), "bad qualities");
    for (const Copy* c = copies; c != copies + fits.size(); ++c)
        require(0 <= c->begin && c->begin <= c->end && c->end <= i64(symbols.size()) && -(i64(1) << 48) < std::min(c->start, c->stop) &&
                    std::max(c->start, c->stop) < i64(1) << 48 &&
                    size_t(c->start_kind) < std::get<2>(model_args).shape(0) &&
                    size_t(c->stop_kind) < std::get<1>(model_args).shape(0),
                "bad copy");
    for (size_t row = 0; row < ends.size(); ++row)
        require((row ? ends(row - 1) : 0) <= ends(row) && size_t(ends(row)) <= fits.size(), "bad clusters");
    const u8* marks = qualities ? qualities->data() : nullptr;
    Beam beam(tree, effort_of(effort));
    const Released released;
    with_copies(model, tree, [&](auto evidence) {
        const FlushToZero flush;
        InterruptPoller poller;
        std::vector<const Copy*> used;
        std::fill_n(fits.data(), fits.size(), __builtin_nanf(""));
        for (size_t row = 0, first = 0; row < found.rows; first = ends(row++)) {
            choose(copies + first, copies + ends(row), symbols.data(), marks, most_copies, used);
            evidence.load(used, symbols.data(), marks);
            const size_t best = found.search(row, beam, evidence, poller);
            for (size_t c = 0; c < used.size(); ++c)
                fits(used[c] - copies) = best == size_t(-1) ? 0 : evidence.fit(best, c);
        }
    });
    return beam.work;
}

void require_scores(const Dense<const double, 3>& scores, const Trellis& trellis) {
    require(scores.shape(1) == trellis.length && scores.shape(2) == trellis.symbols && trellis.root(), "bad scores");
}

// Calls work(scores, first row, rows) for a few words at a time.
template <class Work>
void in_lanes(const Dense<const double, 3>& scores, const Trellis& trellis, Work work) {
    const FlushToZero flush;
    for (size_t row = 0; row < scores.shape(0); row += soft_lanes)
        work(scores.data() + row * trellis.length * trellis.symbols, row, std::min(soft_lanes, scores.shape(0) - row));
}

// Memory is taken only when it is first written, so passes that are never run cost little.
template <class Ring>
std::vector<Backward<Ring>> passes_of(const IndexTree& tree, const Dense<const double, 3>& scores) {
    std::vector<Backward<Ring>> passes;
    for (const IndexTree::Range& range : tree.ranges) {
        require_scores(scores, *range.rows->trellis);
        passes.emplace_back(*range.rows->trellis);
    }
    return passes;
}

void detect(const IndexTree& tree, Dense<const double, 3> scores, const EffortArgs& effort, const FoundArgs& args) {
    const Found found(args, tree, scores.shape(0));
    Beam beam(tree, effort_of(effort));
    const Released released;
    auto linear = passes_of<Linear>(tree, scores);
    auto logarithmic = passes_of<Logarithmic>(tree, scores);
    InterruptPoller poller;
    in_lanes(scores, *tree.ranges[0].rows->trellis, [&](const double* some, size_t row, size_t count) {
        bool sound = true;
        for (auto& pass : linear) {
            pass.run(some, count, linear.size() > 1, poller);
            sound &= pass.forward(nullptr, count, poller);
        }
        if (!sound)
            for (auto& pass : logarithmic) pass.run(some, count, true, poller);
        for (size_t lane = 0; lane < count; ++lane) {
            SoftValues<Linear> quick(tree, linear, lane);
            SoftValues<Logarithmic> careful(tree, logarithmic, lane);
            if (sound) found.search(row + lane, beam, quick, poller);
            else found.search(row + lane, beam, careful, poller);
        }
    });
}

void viterbi(const IndexTree& tree, Dense<const double, 3> scores, size_t patience, const FoundArgs& args) {
    const Found found(args, tree, scores.shape(0));
    require(found.kept == 1 && patience < 1 << 28, "bad search");
    const Released released;
    auto passes = passes_of<Greatest>(tree, scores);
    // Rounding seldom cuts off the likeliest word, so Viterbi's values get a few walks along the word first.
    const bool bounded = tree.ranges[0].rows->precision;
    const size_t quick = std::min(4 * tree.length, patience);
    InterruptPoller poller;
    in_lanes(scores, *tree.ranges[0].rows->trellis, [&](const double* some, size_t row, size_t count) {
        for (auto& pass : passes) pass.run(some, count, true, poller);
        for (size_t lane = 0; lane < count; ++lane) {
            u8* word = found.words + (row + lane) * tree.length;
            double& chance = found.chances[row + lane];
            chance = best_first(tree, ViterbiBounds{passes, lane}, bounded ? quick : patience, word, poller);
            if (!bounded || chance == 1) continue;
            const RankedBounds ranked(tree, some + lane * tree.length * tree.symbols, poller);
            chance = best_first(tree, ranked, patience, word, poller);
        }
    });
}

void posteriors(const Trellis& trellis, Dense<const double, 3> scores, Dense<double, 3> out) {
    require_scores(scores, trellis);
    require(out.size() == scores.size(), "bad array for the result");
    const Released released;
    Backward<Linear> linear(trellis);
    Backward<Logarithmic> logarithmic(trellis);
    InterruptPoller poller;
    in_lanes(scores, trellis, [&](const double* some, size_t, size_t count) {
        double* chances = out.data() + (some - scores.data());
        linear.run(some, count, false, poller);
        if (linear.forward(chances, count, poller)) return;
        logarithmic.run(some, count, false, poller);
        logarithmic.forward(chances, count, poller);
    });
}

const Submodule submodule("search", [](nb::module_& m) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    nb::class_<IndexTree>(m, "IndexTree")
        .def("__init__", [](IndexTree* self, const RangeArgs& args, u64 step, i64 exponent, const Checks& checks) {
            std::vector<IndexTree::Range> ranges;
            for (const auto& [rows, low, high] : args) {
                require(bool(rows) && exponent < i64(max_width), "bad range");
                ranges.push_back({rows, copy(low), copy(high), {}, {}});
            }
            const Released released;
            new (self) IndexTree(std::move(ranges), step, exponent, checks);
        });
    m.def("correct", correct, in, in, in, nb::arg().none(), in, in, in, in, out, out);
    m.def("detect", detect, in, in, in, out);
    m.def("viterbi", viterbi, in, in, in, out);
    m.def("posteriors", posteriors, in, in, out);
});

}  // namespace
