#include "locate.hpp"

#include "bindings.hpp"

using namespace rulecode;

static const Submodule submodule("locate", [](nb::module_& m) {
    m.def("locate", [](const std::vector<std::pair<Flat<const u8>, int>>& given, int length, int least_part,
                       Flat<const u8> bases, Flat<const i64> ends, bool vector) {
        std::vector<Anchor> anchors;
        for (const auto& [text, strands] : given) anchors.push_back({copy(text), strands});
        require(ends.size() < 1 << 30, "too many reads");
        for (size_t read = 0; read < ends.size(); ++read)
            require((read ? ends(read - 1) : 0) <= ends(read) && size_t(ends(read)) <= bases.size(), "bad reads");
        std::vector<std::int32_t> table;
        constexpr size_t columns = sizeof(Placement) / sizeof table[0];
        {
            const Released released;
            const auto found = Locator(anchors, length, least_part).run(bases.data(), ends.data(), ends.size(), vector);
            table.resize(found.size() * columns);
            if (!found.empty()) std::memcpy(table.data(), found.data(), found.size() * sizeof(Placement));
        }
        return to_numpy(std::move(table), columns);
    });
});
