// The bindings of the loops over reads, of clustering and of the vote.
#include "bindings.hpp"
#include "vote.hpp"

using namespace rulecode;

namespace {

template <class T>
using Matrix = nb::ndarray<T, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using i32 = std::int32_t;

RowTable table_of(const Matrix<const u8>& cells, const Flat<const i32>& lengths) {
    require(cells.shape(0) == lengths.size() && lengths.size() < size_t(1) << (node_bits - 1), "bad rows");
    for (size_t row = 0; row < lengths.size(); ++row) require(size_t(lengths(row)) <= cells.shape(1), "bad length");
    return {cells.data(), lengths.data(), cells.shape(0), cells.shape(1)};
}

void hashes(Flat<const u8> cells, Flat<const i64> ends, Flat<u64> out) {
    require(out.size() == ends.size(), "bad array for the result");
    const Released released;
    i64 begin = 0;
    for (size_t read = 0; read < ends.size(); begin = ends(read++)) {
        require(begin <= ends(read) && size_t(ends(read)) <= cells.size(), "bad reads");
        out(read) = hash_of(cells.data() + begin, ends(read) - begin);
    }
}

void windows(Flat<const u8> cells, Flat<const i64> begins, Flat<const i64> ends, Flat<const i64> places,
             Flat<const bool> reverse, Matrix<u8> out) {
    const size_t count = out.shape(0);
    require(begins.size() == count && ends.size() == count && places.size() == count && reverse.size() == count,
            "bad windows");
    constexpr i64 farthest = i64(1) << 48;
    const Released released;
    for (size_t row = 0; row < count; ++row) {
        require(0 <= begins(row) && begins(row) < farthest && -farthest < ends(row) && ends(row) <= i64(cells.size()) &&
                    -farthest < places(row) && places(row) < farthest,
                "bad window");
        cut_window(cells.data(), begins(row), ends(row), places(row), reverse(row), out.data() + row * out.shape(1),
                   out.shape(1));
    }
}

void align(Matrix<const u8> words, Matrix<const u8> texts, i64 start, Flat<const i64> reaches, Matrix<i32> columns,
           Matrix<bool> deleted) {
    const size_t count = words.shape(0), length = words.shape(1), width = texts.shape(1);
    require(texts.shape(0) == count && reaches.size() == count && columns.size() == count * (length + 1) &&
                deleted.size() == count * length && length <= max_length && 0 <= start && size_t(start) <= max_length,
            "bad alignment");
    const Released released;
    WordAligner aligner;
    InterruptPoller poller;
    for (size_t row = 0; row < count; ++row) {
        require(0 <= reaches(row) && size_t(reaches(row)) <= width, "bad reach");
        aligner.run(words.data() + row * length, length, texts.data() + row * width, width, start, reaches(row),
                    columns.data() + row * (length + 1), deleted.data() + row * length);
        poller.add(4 * length * reaches(row));
    }
}

auto seeds(Matrix<const u8> cells, Flat<const i32> lengths, int k, u32 slice, u32 slices) {
    const RowTable rows = table_of(cells, lengths);
    require(0 < k && k <= longest_seed && slice < slices, "bad seeds");
    std::vector<u64> found;
    {
        const Released released;
        found.reserve(cells.size() / slices);
        add_seeds(rows, k, slice, slices, found);
    }
    const auto* owned = new std::vector<u64>(std::move(found));
    const nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<u64>*>(p); });
    return nb::ndarray<nb::numpy, u64>(const_cast<u64*>(owned->data()), {owned->size()}, owner);
}

void distances(Matrix<const u8> cells, Flat<const i32> lengths, Matrix<const u8> others, Flat<const i32> other_lengths,
               Flat<const bool> turned, Matrix<i32> out) {
    const RowTable one = table_of(cells, lengths), other = table_of(others, other_lengths);
    require(other.count == one.count && turned.size() == one.count && out.size() == 2 * one.count, "bad pairs");
    const Released released;
    Measurer measurer;
    InterruptPoller poller;
    for (size_t row = 0; row < one.count; ++row, poller.add(one.width * other.width / 16)) {
        const Distance found = measurer.between(one.row(row), lengths(row), other.row(row), other_lengths(row), turned(row));
        out.data()[2 * row] = found.edits;
        out.data()[2 * row + 1] = found.overlap;
    }
}

size_t join(Matrix<const u8> cells, Flat<const i32> lengths, Flat<const u64> seeds, Flat<i32> parents,
            Matrix<const i32> bounds, size_t words, u64 zones) {
    const RowTable rows = table_of(cells, lengths);
    require(parents.size() == rows.count && bounds.shape(0) == 2 && bounds.shape(1) > rows.width, "bad clusters");
    for (size_t row = 0; row < rows.count; ++row) require(size_t(parents(row)) <= 2 * row, "bad parent");
    for (size_t i = 0; i < seeds.size(); ++i) require(seeds(i) % (u64(1) << node_bits) < 2 * rows.count, "bad seed");
    const JoinRule rule{bounds.data(), bounds.data() + bounds.shape(1), words, zones};
    const Released released;
    return join_neighbours(rows, seeds.data(), seeds.size(), Forest(parents.data()), rule);
}

void vote(Matrix<const u8> cells, Flat<const i32> lengths, Flat<const bool> turned, Flat<const i64> sizes,
          Matrix<u8> words) {
    const RowTable rows = table_of(cells, lengths);
    const size_t length = words.shape(1);
    require(turned.size() == rows.count && words.shape(0) == sizes.size() && length <= max_length, "bad clusters");
    const Released released;
    Voter voter;
    InterruptPoller poller;
    for (size_t cluster = 0, first = 0; cluster < sizes.size(); first += sizes(cluster++)) {
        require(size_t(sizes(cluster)) <= std::min(rows.count - first, Voter::most_reads), "bad clusters");
        voter.run(rows, turned.data(), first, first + sizes(cluster), words.data() + cluster * length, length);
        poller.add(16 * length * sizes(cluster));
    }
}

const Submodule submodule("reads", [](nb::module_& m) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    m.def("hashes", hashes, in, in, out);
    m.def("windows", windows, in, in, in, in, in, out);
    m.def("align", align, in, in, in, in, out, out);
    m.def("seeds", seeds);
    m.def("vote", vote, in, in, in, in, out);
    m.def("distances", distances, in, in, in, in, in, out);
    m.def("join", join, in, in, in, out, in, in, in);
});

}  // namespace
