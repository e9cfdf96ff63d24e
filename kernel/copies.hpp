// Noisy copies of a word, as evidence for a Beam: the forward algorithm of a pair HMM, in a band that follows the
// drift.
//
// Chances are ratios to the chance of the copy as random text, so a symbol that says nothing has the factor 1.
#pragma once

#include <string_view>

#include "band.hpp"
#include "beam.hpp"

namespace rulecode {

// For a symbol in its context. Each pair is for the calm state, and for the burst state that follows an error.
struct Rates {
    float kept[2], replaced[2], deleted[2], inserted[2];
    float favourite, favourite_weight, other_weight;  // what replaces the symbol
    float repeat_weight, fresh_weight;                // what is inserted after it
    float run_on;                                     // the chance that an insertion has one more symbol
    float next_contexts, unused;                      // where the rates of the symbols that follow begin
};

inline bool is_symmetric(const Rates* table, size_t contexts, size_t symbols) {
    return std::all_of(table, table + contexts, [&](const Rates& r) {
        const bool has_same_rates = !std::memcmp(&r, table, offsetof(Rates, favourite));
        const bool has_favourite = symbols > 2 && r.favourite_weight != r.other_weight;
        return has_same_rates && !has_favourite && r.repeat_weight == 1;
    });
}

struct ErrorModel {
    const Rates* rates;
    const float* drifts;  // [kind of end][symbols left][place]: the chance that the copy ends where it does
    size_t drift_rows, drift_places;
    const float* starts;  // [kind of start][band]: the chance that the word begins so far from where it was put
    size_t band;          // how many drifts are followed at once
    const float* doubts;  // for each quality: the chance that the symbol says nothing
    float derail;         // the chance, at each symbol, that the rest of the copy is random text
    bool symmetric;       // all symbols have the same rates, and none is favoured in an error
};

struct Copy {
    i64 begin, end;   // in the array of symbols
    i64 start, stop;  // where the word is thought to lie, which may be outside those
    i64 start_kind, stop_kind;
};

// At most `most` of a cluster's copies. They are taken at even steps from the copies sorted by their text, so that
// neither the choice nor the rounding of a product depends on the order in which they came.
inline void choose(const Copy* first, const Copy* end, const u8* symbols, const u8* qualities, size_t most,
                   std::vector<const Copy*>& out) {
    out.clear();
    for (const Copy* c = first; c != end; ++c) out.push_back(c);
    const auto key = [&](const Copy* c) {
        const auto span = [&](const u8* all) {
            return all ? std::string_view(reinterpret_cast<const char*>(all) + c->begin, c->end - c->begin) : "";
        };
        return std::pair(span(symbols), span(qualities));
    };
    std::stable_sort(out.begin(), out.end(), [&](const Copy* x, const Copy* y) { return key(x) < key(y); });
    const size_t count = out.size();
    if (count <= most) return;
    for (size_t k = 0; k < most; ++k) out[k] = out[(2 * k + 1) * count / (2 * most)];
    out.resize(most);
}

template <size_t N, class Isa>
class Copies final : public Evidence {
    using B = Band<N, Isa>;
    static constexpr int margin = 16 + B::width / 2;  // symbols before the word's start, so that the band lies inside

    struct Text {
        size_t first;  // in `symbols` and `doubts`
        int size, stop, start_kind;
        const float* drifts;
    };
    // One copy under one prefix. Element k is the chance that the next symbol of the copy is at + k.
    // Scaled so that, with the drift ahead and `derailed`, they sum to 1.
    struct Track {
        B calm, burst;
        int at;
        float derailed;
        const float* drift;  // `ahead` of `at`, once the word has one more symbol
    };

    const ErrorModel& model;
    const size_t q, length;
    const float random_odds = float(q);  // against any one symbol in random text
    std::vector<Text> texts;
    std::vector<float> symbols, doubts;
    std::vector<Track> tracks, next_tracks;
    std::vector<u32> contexts, next_contexts;
    std::vector<float> flat = std::vector<float>(B::width + 1, 1);

    // Calls `loop` with a constant that says whether the model may be taken as symmetric. Where it is, most of the
    // arithmetic is the same for all symbols. Only the two usual bands are worth compiling twice.
    template <class Loop>
    void compiled(Loop loop) const {
        auto for_model = [&](Isa) {
            if constexpr (N <= 2)
                if (model.symmetric) return loop(std::true_type{});
            loop(std::false_type{});
        };
#ifdef AVX2_TARGET
        if constexpr (std::is_same_v<Isa, Vector>) run_vector(for_model);
        else
#endif
            for_model(Isa{});
    }

    // For each symbol seen, the chance that it replaces the symbol of these rates, over its chance in random text.
    template <bool symmetric>
    static B replacing(const B& seen, const Rates& r) {
        if (symmetric) return B::filled(r.favourite_weight);
        return seen.where(r.favourite, B::filled(r.favourite_weight), B::filled(r.other_weight));
    }

    // The chances of the drift ahead, from `at` on, with `left` symbols of the word to come. It is flat far
    // from the end, and past it, where `left` has wrapped around.
    const float* ahead(const Text& text, int at, size_t left) const {
        if (left >= model.drift_rows) return flat.data();
        const size_t places = model.drift_places;
        const i64 place = at - text.stop + i64(left + places / 2);
        return text.drifts + left * places + std::clamp<i64>(place, 0, i64(places) - B::width - 1);
    }

    template <bool symmetric>
    void advance_one(const Track& old, const Text& text, const Rates& r, float a, size_t left, Track& next) const {
        const float *y = &symbols[text.first + old.at], *doubt = &doubts[text.first + old.at];
        const B seen = B::load(y), unsure = B::load(doubt), sure = B::filled(1) - unsure, zero = B::filled(0);
        const B same = seen.where(a, sure * random_odds, zero) + unsure;
        const B other = seen.where(a, zero, sure * replacing<symmetric>(seen, r)) + unsure;
        B calm = (old.calm * r.kept[0] + old.burst * r.kept[1]) * same;
        B burst = (old.calm * r.replaced[0] + old.burst * r.replaced[1]) * other +
                  (old.calm * r.deleted[0] + old.burst * r.deleted[1]).down();
        const B both = calm + burst;
        const B offsets =
            B::of([](size_t k) { return Float8{0, 1, 2, 3, 4, 5, 6, 7} + (8 * k - (B::width - 1) / 2.f); });
        const Float4 sums = B::sums(both * B::load(old.drift + 1), both, both * offsets, zero);

        B inserted = calm * r.inserted[0] + burst * r.inserted[1];
        if (!symmetric) {
            const B fresh = B::load(y + 1).where(a, B::filled(r.repeat_weight), B::filled(r.fresh_weight));
            inserted = inserted * (fresh + (B::filled(1) - fresh) * B::load(doubt + 1));
        }
        const B one = inserted.up(), two = one.up() * r.run_on;
        const float scale = 1 / (sums[0] + old.derailed);
        calm = calm * ((1 - r.inserted[0]) * scale);
        burst = (burst * (1 - r.inserted[1]) + (one + two) * (1 - r.run_on) + two.up() * r.run_on) * scale;
        int at = old.at + 1;
        if (sums[2] > 0.75f * sums[1]) calm = calm.down(), burst = burst.down(), ++at;
        if (sums[2] < -0.75f * sums[1]) calm = calm.up(), burst = burst.up(), --at;
        next.calm = calm;
        next.burst = burst;
        next.at = std::min(at, text.size - B::width - 2);
        next.derailed = (old.derailed + model.derail * sums[1]) * scale;
        next.drift = ahead(text, next.at, left - 1);
    }

    template <bool symmetric>
    void score_all(size_t count, double* gains, size_t stride) const {
        for (size_t i = 0; i < count; ++i)
            for (size_t first = 0; first < q; first += 4) {
                Double4 product{1, 1, 1, 1};
                const Track* track = &tracks[i * texts.size()];
                for (const Text& text : texts) {
                    const float* drift = track->drift;
                    const B seen = B::load(&symbols[text.first + track->at]), after = B::load(drift + 1);
                    const B unsure = B::load(&doubts[text.first + track->at]) * after, sure = after - unsure;
                    const B calm = track->calm * sure, burst = track->burst * sure, skipped = B::load(drift) - unsure;
                    const B calm_skip = track->calm * skipped, burst_skip = track->burst * skipped;
                    const B common = (track->calm + track->burst) * unsure;
                    const auto term = [&](size_t k) {
                        const int a = int(std::min(first + k, q - 1));
                        const Rates& r = model.rates[symmetric ? 0 : contexts[i] + a];
                        const B either = common + calm_skip * r.deleted[0] + burst_skip * r.deleted[1];
                        const B kept = (calm * r.kept[0] + burst * r.kept[1]) * random_odds;
                        const B weights = replacing<symmetric>(seen, r);
                        const B replaced = (calm * r.replaced[0] + burst * r.replaced[1]) * weights;
                        return seen.where(float(a), kept + either, replaced + either);
                    };
                    const Float4 sums = B::sums(term(0), term(1), term(2), term(3)) + track->derailed;
                    product *= __builtin_convertvector(sums, Double4);
                    ++track;
                }
                std::memcpy(gains + i * stride + first, &product, sizeof product);
            }
    }

    template <bool symmetric>
    void advance_all(size_t layer, const Step* steps, size_t count) {
        const size_t left = length - layer - 1;
        Track* next = next_tracks.data();
        for (size_t i = 0; i < count; ++i) {
            const Step step = steps[i];
            const Rates& rates = model.rates[contexts[step.parent] + step.symbol];
            next_contexts[i] = u32(rates.next_contexts);
            const Track* old = &tracks[step.parent * texts.size()];
            for (const Text& text : texts) advance_one<symmetric>(*old++, text, rates, step.symbol, left, *next++);
        }
    }

  public:
    Copies(const ErrorModel& model, const IndexTree& tree) : model(model), q(tree.symbols), length(tree.length) {}

    void load(const std::vector<const Copy*>& copies, const u8* all_symbols, const u8* qualities) {
        texts.clear();
        size_t first = 0;
        for (const Copy* c : copies) {
            const i64 span = std::clamp<i64>(c->stop - c->start, -margin, 4 * length), origin = c->start - margin;
            const int size = int(std::max<i64>(span, length) + length / 8 + 3 * margin);
            texts.push_back({first, size, int(span + margin), int(c->start_kind),
                             model.drifts + c->stop_kind * model.drift_rows * model.drift_places});
            if (symbols.size() < first + size) symbols.resize(first + size), doubts.resize(first + size);
            std::fill_n(&doubts[first], size, 1);
            std::fill_n(&symbols[first], size, 0);
            for (i64 j = std::max(c->begin, origin); j < std::min(c->end, origin + size); ++j) {
                symbols[first + j - origin] = all_symbols[j];
                doubts[first + j - origin] = all_symbols[j] >= q ? 1 : model.doubts[qualities ? qualities[j] : 255];
            }
            first += size;
        }
    }

    bool scores_all() const override { return true; }
    size_t cost() const override { return 40 * N * texts.size(); }
    size_t copies() const override { return texts.size(); }
    void weigh_roots(const Prefixes& roots, double* gains) const override { std::fill_n(gains, roots.size(), 1); }

    void start(size_t roots) override {
        tracks.clear();
        contexts.assign(roots, 0);
        const int at = margin - B::width / 2;
        for (size_t root = 0; root < roots; ++root)
            for (const Text& text : texts) {
                const B calm = B::load(model.starts + B::width * text.start_kind);
                tracks.push_back({calm, B::filled(0), at, model.derail, ahead(text, at, length - 1)});
            }
    }

    std::function<void()> snapshot(size_t count) override {
        std::vector<Track> old_tracks(tracks.begin(), tracks.begin() + count * texts.size());
        return [this, old_tracks = std::move(old_tracks), old_contexts = contexts] {
            tracks = old_tracks;
            contexts = old_contexts;
        };
    }

    void score(size_t, const Prefixes& prefixes, double* gains, size_t stride) const override {
        compiled([&](auto symmetric) { score_all<symmetric>(prefixes.size(), gains, stride); });
    }

    void advance(size_t layer, const Step* steps, size_t count) override {
        if (next_tracks.size() < count * texts.size()) next_tracks.resize(count * texts.size());
        next_contexts.resize(count);
        compiled([&](auto symmetric) { advance_all<symmetric>(layer, steps, count); });
        tracks.swap(next_tracks);
        contexts.swap(next_contexts);
    }

    // The chance that this copy is of that prefix from end to end.
    float fit(size_t prefix, size_t copy) const {
        return 1 - std::min(tracks[prefix * texts.size() + copy].derailed, 1.f);
    }
};

// Calls `work` with the Copies that have the model's band. The widest bands are rare, and are compiled only once.
template <class Work>
void with_copies(const ErrorModel& model, const IndexTree& tree, Work work) {
#ifdef AVX2_TARGET
    if (tree.ranges[0].rows->trellis->vector && has_vector()) {
        if (model.band == 8) return work(Copies<1, Vector>(model, tree));
        if (model.band == 16) return work(Copies<2, Vector>(model, tree));
        if (model.band == 32) return work(Copies<4, Vector>(model, tree));
    }
#endif
    if (model.band == 8) return work(Copies<1, Portable>(model, tree));
    if (model.band == 16) return work(Copies<2, Portable>(model, tree));
    if (model.band == 32) return work(Copies<4, Portable>(model, tree));
    if (model.band == 128) return work(Copies<16, Portable>(model, tree));
    require(model.band == 512, "bad band");
    work(Copies<64, Portable>(model, tree));
}

}  // namespace rulecode
