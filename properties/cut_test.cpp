// Three ways to find a cut: core's branch and bound, the model's enumeration, and CaDiCaL.
#include <fmt/core.h>

#include "checker/encode/cut_cnf.hpp"
#include "core/calculus/cut.hpp"
#include "model/structure.hpp"
#include "properties/generators/structure.hpp"
#include "properties/holds.hpp"

using namespace cac;
using namespace cac::properties;

namespace {

Panel panelIn(const Policy& policy) {
    Panel panel{.topology = policy.topology, .rule = policy.obligations.at(0).efdRequirement.value().rule};
    for (const auto& [id, source] : policy.sources) panel.dependsOn[id] = source.dependsOn;
    return panel;
}

ByName<model::NameSet> exposuresIn(const Panel& panel) {
    ByName<model::NameSet> exposures;
    for (const auto& [source, names] : panel.dependsOn)
        exposures[source] = model::rootsBehind(panel.topology, names).value();
    return exposures;
}

bool cadicalFinds(const Panel& panel, std::size_t most) {
    return sat::solve(sat::faultsDecide(panel, most), false, std::chrono::minutes(10)).model.has_value();
}

// The faults touch the coalition, which meets the rule with no member to spare.
bool isAttained(const Panel& panel, const PanelCut& cut) {
    const auto exposures = exposuresIn(panel);
    const model::NameSet coalition(cut.coalition.begin(), cut.coalition.end());
    return model::meets(panel.rule, coalition) && std::ranges::all_of(coalition, [&](const std::string& member) {
               model::NameSet others = coalition;
               others.erase(member);
               const auto touches = [&](const std::string& root) { return exposures.at(member).contains(root); };
               return std::ranges::any_of(cut.faults, touches) && !model::meets(panel.rule, others);
           });
}

std::optional<Failure> compareCuts(const Case& given, bool withModel) {
    const Panel panel = panelIn(*given.policy);
    Budget budget(defaultSearchBudget);
    const auto cut = cutOf(panel, budget);
    const auto size = cut ? std::optional(cut->faults.size()) : std::nullopt;
    const auto differs = [&](std::string_view other) {
        return Failure{fmt::format("core finds a cut of {}, which {}", cut ? std::to_string(*size) : "none", other),
                       given};
    };
    if (std::size_t effort = model::defaultEffort;
        withModel && model::cut(panel.rule, exposuresIn(panel), effort) != size)
        return differs("is not the model's");
    if (cut && !isAttained(panel, *cut)) return differs("its faults and coalition do not bear out");
    if (cut && !cadicalFinds(panel, *size)) return differs("CaDiCaL cannot attain");
    if (cadicalFinds(panel, cut ? *size - 1 : panel.topology.roots.size())) return differs("CaDiCaL beats");
    return std::nullopt;
}

}  // namespace

TEST_CASE("core_model_and_cadical_agree_on_the_cut", "[cut]") {
    requireHolds(100, smallPanel, [](const Case& given, Tape&) { return compareCuts(given, true); });
}

TEST_CASE("core_and_cadical_agree_on_large_panels", "[cut]") {
    requireHolds(25, largePanel, [](const Case& given, Tape&) { return compareCuts(given, false); });
}
