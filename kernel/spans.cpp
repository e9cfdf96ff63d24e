// Reads as spans of a file's text, so that no Python object is made for each.
#include <algorithm>
#include <cstring>
#include <vector>

#include "bindings.hpp"

using namespace rulecode;

namespace {

using Text = Flat<const u8>;
using Places = Flat<const i64>;

// The number of bytes in the spans, which must lie in the text.
size_t checked_size(const Text& text, const Places& starts, const Places& ends) {
    require(starts.size() == ends.size(), "bad spans");
    size_t size = 0;
    for (size_t i = 0; i < starts.size(); i++) {
        require(0 <= starts(i) && starts(i) <= ends(i) && size_t(ends(i)) <= text.size(), "bad spans");
        size += size_t(ends(i) - starts(i));
    }
    return size;
}

auto scan_fastq(const Text& array) {
    const u8* const text = array.data();
    const i64 size = i64(array.size());
    std::vector<i64> spans;
    for (i64 start = 0; start < size;) {
        i64 ends[4];  // of the record's lines
        i64 next = start;
        int lines = 0;
        for (; lines < 4 && next < size; lines++) {
            const auto* end = static_cast<const u8*>(std::memchr(text + next, '\n', size_t(size - next)));
            if (!end) break;
            ends[lines] = end - text;
            next = ends[lines] + 1;
        }
        if (lines < 4 || text[start] != '@' || text[ends[1] + 1] != '+') break;
        const i64 bases = ends[0] + 1, qualities = ends[2] + 1, length = ends[1] - bases;
        if (ends[3] - qualities != length || (length && (text[bases] <= ' ' || text[ends[1] - 1] <= ' '))) break;
        spans.insert(spans.end(), {start + 1, ends[0], bases, ends[1], qualities, ends[3]});
        start = next;
    }
    return to_numpy(std::move(spans), 6);
}

// The comparisons are added, so that the compiler makes vectors of the loop. Of "or" it would make a test of bits.
bool has_only_bases_and_line_feeds(const u8* text, size_t size) {
    u8 all_fit = 1;
    for (size_t i = 0; i < size; i++) {
        const u8 upper = text[i] & ~('a' - 'A');
        const u8 is_dna = (upper == 'A') + (upper == 'C') + (upper == 'G') + (upper == 'T');
        all_fit &= is_dna + (upper == 'U') + (upper == 'N') + (text[i] == '\n');
    }
    return all_fit;
}

auto scan_bare_lines(const Text& array) {
    const u8* const text = array.data();
    const i64 size = i64(array.size());
    std::vector<i64> spans;
    if (!size || text[size - 1] != '\n' || !has_only_bases_and_line_feeds(text, array.size()))
        return to_numpy(std::move(spans), 6);
    for (i64 start = 0; start < size;) {
        const i64 end = static_cast<const u8*>(std::memchr(text + start, '\n', size_t(size - start))) - text;
        if (end == start) return to_numpy(std::vector<i64>(), 6);
        spans.insert(spans.end(), {0, 0, start, end, 0, 0});
        start = end + 1;
    }
    return to_numpy(std::move(spans), 6);
}

auto word_ends(const Text& text, const Places& starts, const Places& ends) {
    checked_size(text, starts, ends);
    const u8* const first = text.data();
    std::vector<i64> found(starts.size());
    for (size_t i = 0; i < found.size(); i++)
        found[i] = std::find_if(first + starts(i), first + ends(i), [](u8 letter) { return letter <= ' '; }) - first;
    return to_numpy(std::move(found), 1);
}

void gather(const Text& text, const Places& starts, const Places& ends, const Text& table, size_t gap, Flat<u8> out) {
    require(gap <= 1 && checked_size(text, starts, ends) + gap * starts.size() == out.size(), "bad output");
    const Labels labels = labels_of(table);
    u8* next = out.data();
    for (size_t i = 0; i < starts.size(); i++) {
        const u8* const span = text.data() + starts(i);
        const size_t size = size_t(ends(i) - starts(i));
        size_t done = 0;
        for (; done + 8 <= size; done += 8) {  // a store to `next` could alias the text, so eight are loaded first
            u8 bytes[8];
            std::memcpy(bytes, span + done, 8);
            for (size_t k = 0; k < 8; k++) next[done + k] = labels[bytes[k]];
        }
        for (; done < size; done++) next[done] = labels[span[done]];
        next += size + gap;
    }
}

const Submodule submodule("spans", [](nb::module_& m) {
    m.def("scan_fastq", scan_fastq);
    m.def("scan_bare_lines", scan_bare_lines);
    m.def("word_ends", word_ends);
    m.def("gather", gather, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert());
});

}  // namespace
