// The trellis: the product of all automata and counters, unrolled over the word, pruned and minimised.
#pragma once

#include "common.hpp"

namespace rulecode {

struct Table {  // state 0 is the start; a negative entry is a breach
    std::vector<std::int32_t> next;
    std::vector<u8> accept;
};

struct Counter {  // after k symbols the sum must lie in low[k]..high[k]; it restarts every `period` symbols
    std::vector<i64> weights, low, high;
    size_t period;
};

struct Machine {
    size_t symbols, length;
    std::vector<Table> tables;
    std::vector<Counter> counters;
};

// Numbers distinct rows of `width` values from 1, in order of first appearance. Row 0 is all zeros.
template <class T>
class Numbering {
    size_t width, count = 1;
    std::vector<u32> slots;

    u32& slot(const T* row) {
        u64 hash = 0;
        for (size_t j = 0; j < width; ++j) hash = (hash + u64(row[j])) * 0x9E3779B97F4A7C15, hash ^= hash >> 29;
        for (size_t at = hash;; ++at) {
            u32& id = slots[at & (slots.size() - 1)];
            size_t same = 0;
            while (id && same < width && rows[id * width + same] == row[same]) ++same;
            if (!id || same == width) return id;
        }
    }

  public:
    std::vector<T> rows;

    Numbering(size_t width, size_t expected) : width(width), rows(width) {
        size_t size = 16;
        while (size < 4 * expected) size *= 2;
        slots.resize(size);
        rows.reserve((expected + 1) * width);
    }
    size_t size() const { return count; }

    u32 number(const T* row) {
        u32& id = slot(row);
        if (id) return id;
        id = u32(count++);
        rows.insert(rows.end(), row, row + width);
        if (2 * count > slots.size()) {
            require(count < 1u << 30, "a layer of the trellis is too wide");
            slots.assign(4 * slots.size(), 0);
            for (u32 old = 1; old < count; ++old) slot(rows.data() + old * width) = old;
        }
        return u32(count - 1);
    }
};

// The nodes of one layer, each a tuple of the automata's states and the counters' sums.
class Frontier {
    const Machine& machine;
    const size_t parts;
    size_t layer = 0;
    Numbering<i64> nodes;
    Pace pace;

    bool step(const i64* from, size_t symbol, i64* to) const {
        for (const Table& table : machine.tables)
            if ((*to++ = table.next[*from++ * machine.symbols + symbol]) < 0) return false;
        for (const Counter& counter : machine.counters) {
            const i64 sum = i64(u64(*from++) + u64(counter.weights[symbol]));
            if (sum < counter.low[layer] || sum > counter.high[layer]) return false;
            *to++ = sum;
        }
        return true;
    }

  public:
    explicit Frontier(const Machine& m) : machine(m), parts(m.tables.size() + m.counters.size()), nodes(parts, 1) {
        nodes.number(std::vector<i64>(parts).data());
    }
    size_t size() const { return nodes.size(); }

    bool accepts(size_t node) const {
        for (size_t t = 0; t < machine.tables.size(); ++t)
            if (!machine.tables[t].accept[nodes.rows[node * parts + t]]) return false;
        return node != 0;
    }

    // Moves one layer on, and returns the children of the layer left behind.
    std::vector<u32> advance() {
        ++layer;
        std::vector<size_t> restarts;
        for (size_t c = 0; c < machine.counters.size(); ++c)
            if (layer % machine.counters[c].period == 0) restarts.push_back(machine.tables.size() + c);
        std::vector<u32> children(size() * machine.symbols);
        std::vector<i64> tuple(parts);
        Numbering<i64> next(parts, size());
        for (size_t node = 1; node < size(); ++node, pace.add(4 * machine.symbols * (parts + 1)))
            for (size_t a = 0; a < machine.symbols; ++a) {
                if (!step(nodes.rows.data() + node * parts, a, tuple.data())) continue;
                for (size_t part : restarts) tuple[part] = 0;
                children[node * machine.symbols + a] = next.number(tuple.data());
            }
        nodes = std::move(next);
        return children;
    }
};

// Counts the nodes without keeping them. Stops with a projection once that passes `limit`.
inline double survey(const Machine& machine, double limit) {
    Frontier frontier(machine);
    double nodes = 0;
    for (size_t layer = 0; layer < machine.length; ++layer) {
        nodes += frontier.size();
        // The next layer may be `symbols` times as wide, and its tuples take room too.
        const double ahead = frontier.size() * std::max((machine.length - layer) / 2.0, 4.0 * machine.symbols);
        if (nodes + ahead > limit) return nodes + ahead;
        frontier.advance();
    }
    return nodes;
}

// In every layer node 0 is the dead end. The root is node 1 of layer 0, unless no word is allowed.
class Trellis {
    std::vector<std::vector<u32>> layers;

    // Merges the nodes of a layer that have the same children. Returns each old node's new number.
    std::vector<u32> merge(std::vector<u32>& children, const std::vector<u32>& renamed, Pace& pace) const {
        std::vector<u32> names(children.size() / symbols);
        Numbering<u32> merged(symbols, names.size());
        for (size_t node = 1; node < names.size(); ++node, pace.add(4 * symbols)) {
            u32 *row = &children[node * symbols], alive = 0;
            for (size_t a = 0; a < symbols; ++a) alive |= row[a] = renamed[row[a]];
            if (alive) names[node] = merged.number(row);
        }
        children.assign(merged.rows.begin(), merged.rows.end());
        return names;
    }

    // Bounds each layer's counts from above, with doubles scaled so that the largest is 1.
    void measure(Pace& pace) {
        std::vector<double> below{0, 1}, here;
        double log = 1e-6;  // more than all rounding errors together
        for (size_t i = length; i--; below.swap(here), pace.add(layers[i].size())) {
            here.assign(width(i), 0);
            for (size_t node = 1; node < here.size(); ++node)
                for (size_t a = 0; a < symbols; ++a) here[node] += below[children(i)[node * symbols + a]];
            const double largest = std::max(1.0, *std::max_element(here.begin(), here.end()));
            for (size_t node = 1; node < here.size(); ++node) here[node] = std::max(here[node] / largest, 1e-300);
            bits[i] = size_t(log += std::log2(largest)) + 1;
        }
    }

  public:
    const size_t symbols, length;
    const bool vector;
    std::vector<size_t> bits;  // no count in layer i has more than bits[i] bits; never rises with i

    Trellis(const Machine& machine, bool vector)
        : symbols(machine.symbols), length(machine.length), vector(vector), bits(length + 1, 1) {
        Frontier frontier(machine);
        for (size_t i = 0; i < length; ++i) layers.push_back(frontier.advance());
        layers.emplace_back(2 * symbols);
        std::vector<u32> renamed(frontier.size());
        for (size_t node = 0; node < renamed.size(); ++node) renamed[node] = frontier.accepts(node);
        Pace pace;
        for (size_t i = length; i--;) renamed = merge(layers[i], renamed, pace);
        measure(pace);
    }

    size_t width(size_t layer) const { return layers[layer].size() / symbols; }
    const u32* children(size_t layer) const { return layers[layer].data(); }
    u32 root() const { return width(0) > 1; }
};

}  // namespace rulecode
