// The paper's bounded cross-check, run against core itself. The model and the symbolic encoding take part too.

#include <fmt/core.h>

#include <bit>

#include "checker/calculus/panel_encoding.hpp"
#include "checker/calculus/theorems.hpp"
#include "core/calculus/cut.hpp"
#include "model/structure.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

// Entries of `exposures` and bits of `family` are masks; bit c - 1 of `family` stands for coalition c.
struct Combination {
    std::vector<std::size_t> exposures;
    std::size_t family = 1;
};

Names namesIn(std::size_t mask, char prefix) {
    Names names;
    for (char digit = '1'; mask != 0; mask >>= 1U, ++digit) {
        if ((mask & 1U) != 0) names.push_back({prefix, digit});
    }
    return names;
}

SymbolicPanel encodingOf(const Combination& combination, std::size_t roots) {
    const std::size_t voters = combination.exposures.size();
    SymbolicPanel panel{.decisive = constantSet(combination.family << 1U, std::size_t{1} << voters),
                        .known = Formulas(voters, truth(true))};
    for (const std::size_t exposure : combination.exposures) panel.exposed.push_back(constantSet(exposure, roots));
    return panel;
}

Panel panelOf(const Combination& combination, std::size_t roots) {
    Panel panel{.topology = {.roots = namesIn((std::size_t{1} << roots) - 1, 'r')}};
    for (std::size_t voter = 0; voter < combination.exposures.size(); ++voter)
        panel.dependsOn[namesIn(std::size_t{1} << voter, 'v')[0]] = namesIn(combination.exposures[voter], 'r');
    for (std::size_t coalition = 1; combination.family >> (coalition - 1) != 0; ++coalition) {
        if (((combination.family >> (coalition - 1)) & 1U) == 0) continue;
        const Names members = namesIn(coalition, 'v');
        panel.rule.groups.push_back({.threshold = members.size(), .sources = members});
    }
    return panel;
}

std::size_t sizeOf(const Cut& cut) { return static_cast<std::size_t>(std::ranges::count_if(cut, &Formula::isFalse)); }

std::optional<std::size_t> cutOfModel(const Panel& panel) {
    ByName<model::NameSet> exposures;
    for (const auto& [voter, roots] : panel.dependsOn) exposures[voter] = {roots.begin(), roots.end()};
    std::size_t effort = model::defaultEffort;
    return model::cut(panel.rule, exposures, effort);
}

// Counts the fault states that it tries. No state smaller than the cut may decide, and one of that size must.
bool isBorneOut(const SymbolicPanel& panel, std::size_t cut, std::size_t& faultStates) {
    std::size_t fewest = SIZE_MAX;
    for (std::size_t faults = 0; faults < std::size_t{1} << panel.roots(); ++faults, ++faultStates) {
        if (decides(panel, constantSet(faults, panel.roots())).isTrue())
            fewest = std::min(fewest, static_cast<std::size_t>(std::popcount(faults)));
    }
    return fewest == cut;
}

// Core's faults must themselves decide, besides being as few as the model's and as coverage says.
bool allAgree(const Combination& combination, const SymbolicPanel& encoding, std::size_t& faultStates) {
    const Panel panel = panelOf(combination, encoding.roots());
    Budget budget(defaultSearchBudget);
    const auto found = cutOf(panel, budget);
    if (!found) return false;
    Formulas faults;
    for (const std::string& root : panel.topology.roots)
        faults.push_back(truth(std::ranges::count(found->faults, root) > 0));
    const std::size_t cut = found->faults.size();
    return isBorneOut(encoding, cut, faultStates) && decides(encoding, faults).isTrue() &&
           sizeOf(cutBy(covers, encoding)) == cut && cutOfModel(panel) == cut;
}

bool advance(std::vector<std::size_t>& exposures, std::size_t roots) {
    for (std::size_t& exposure : exposures) {
        if (++exposure < std::size_t{1} << roots) return true;
        exposure = 1;
    }
    return false;
}

}  // namespace

void enumeratedCutsAgree(Claim& claim, Prover& /*prover*/, const CalculusBounds& bounds) {
    claim.bounds = fmt::format("every non-empty exposure and coalition family of {} voters and {} roots",
                               bounds.sweepVoters, bounds.sweepRoots);
    claim.assumptions = {"decided by enumeration, without a solver"};
    const std::size_t familyEnd = std::size_t{1} << ((std::size_t{1} << bounds.sweepVoters) - 1);
    std::size_t profiles = 0;
    std::size_t combinations = 0;
    std::size_t faultStates = 0;
    std::optional<Case> weakened;
    Combination combination{.exposures = std::vector<std::size_t>(bounds.sweepVoters, 1)};
    for (bool more = true; more; more = advance(combination.exposures, bounds.sweepRoots), ++profiles) {
        for (combination.family = 1; combination.family < familyEnd; ++combination.family, ++combinations) {
            const SymbolicPanel encoding = encodingOf(combination, bounds.sweepRoots);
            if (!allAgree(combination, encoding, faultStates)) {
                refute(claim, "core, the model, coverage and propagation differ on this cut",
                       caseOf(encoding, number(1), {}));
                return;
            }
            if (weakened) continue;
            const std::size_t overstated = sizeOf(cutBy(coversIndependently, encoding));
            if (std::size_t uncounted = 0; !isBorneOut(encoding, overstated, uncounted))
                weakened = caseOf(encoding, number(static_cast<std::int64_t>(overstated)), {});
        }
    }
    if (!weakened) throw Undecided("the sweep did not notice a wrong cut, so it could not fail");
    const std::size_t families = combinations / profiles;
    claim.figures = objectOf({{"exposureProfiles", profiles},
                              {"coalitionFamilies", families},
                              {"combinations", combinations},
                              {"faultStates", faultStates}});
    attach(claim, "voters-as-independent",
           "A calculus that takes the smallest coalition's size for the cut would permit this.", std::move(*weakened));
    claim.status = ClaimStatus::Proved;
    claim.message = fmt::format(
        "core's cut equals the model's, coverage and propagation on {} exposure profiles × {} coalition families = {} "
        "combinations, {} fault states",
        grouped(profiles), grouped(families), grouped(combinations), grouped(faultStates));
}

}  // namespace cac::theorems
