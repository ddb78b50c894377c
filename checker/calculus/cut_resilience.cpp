// Proposition 3, and that the cut which it speaks of exists. `exposed` is the truth about each voter, declared or not.

#include <fmt/core.h>

#include <bit>

#include "checker/calculus/panel_encoding.hpp"
#include "checker/calculus/panel_unknowns.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

using Accept = Formula (*)(const SymbolicPanel&, const Formula& minCut);

Formula withUnknownAsFaultFree(const SymbolicPanel& panel, const Formula& minCut) {
    SymbolicPanel declared = panel;
    for (std::size_t voter = 0; voter < panel.voters(); ++voter) {
        for (Formula& exposed : declared.exposed[voter]) exposed = exposed && panel.known[voter];
        declared.known[voter] = truth(true);
    }
    return isAccepted(declared, minCut);
}

Formula withEmptyFamilyAsInfinite(const SymbolicPanel& panel, const Formula& minCut) {
    return allOf(panel.known) && isAtLeast(cutBy(covers, panel), minCut);
}

SymbolicPanel partlyDeclared(SymbolicPanel panel) {
    for (std::size_t voter = 0; voter < panel.voters(); ++voter)
        panel.known[voter] = boolVariable(fmt::format("panel.voter{}.known", voter + 1), {truth(true)});
    return panel;
}

Statement resilienceOf(const SymbolicPanel& panel, Accept accept) {
    const Formula minCut = intVariable("minCut", 1);
    Formulas harmless;
    for (std::size_t set = 0; set < std::size_t{1} << panel.roots(); ++set)
        harmless.push_back(
            implies(number(std::popcount(set)) < minCut, !decides(panel, constantSet(set, panel.roots()))));
    return {.premises = isExposed(panel) && accept(panel, minCut),
            .conclusions = {allOf(harmless)},
            .telling = tellingOf(panel, minCut),
            .instance = minCut > number(1)};
}

// Whoever lies was reached by a failed root, on a path that is declared if any is.
template <typename Logic>
Law resilienceLaw(const Unknowns<Logic>& any) {
    using Index = typename Logic::Index;
    const UnknownPanel<Logic> given(any);
    const auto lies = UnknownPanel<Logic>::subsetOf(any, "lies");
    const auto explains = [&](const model::Faults<Logic>& faults) {
        return faults.size < given.minCut &&
               Logic::all(
                   given.panel.voters,
                   [&](const Index& voter) {
                       const auto reaches = [&](const Index& root) {
                           return faults.fails(root) &&
                                  implies(given.panel.isKnown(voter), given.panel.exposureOf(voter)(root));
                       };
                       return implies(lies(voter), Logic::any(given.panel.roots, reaches));
                   });
    };
    Law law{.premises = model::reachCut(given.panel, given.tried, given.minCut) && Logic::any(given.tried, explains),
            .instance = Logic::any(given.panel.voters, lies)};
    law.conclude("each coalition has an honest member", Logic::all(given.coalitions, [&](const auto& seats) {
                     return Logic::any(given.panel.voters,
                                       [&](const Index& voter) { return seats(voter) && !lies(voter); });
                 }));
    return law;
}

Statement attainmentOf(const SymbolicPanel& panel, Accept accept) {
    const Formula minCut = intVariable("minCut", 1);
    const Formula attained = decides(panel, Formulas(panel.roots(), truth(true)));
    const auto most = static_cast<std::int64_t>(panel.roots());
    return {isExposed(panel) && accept(panel, minCut), {attained && minCut <= number(most)}, tellingOf(panel, minCut)};
}

}  // namespace

void fewerRootsNeverDecide(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const SymbolicPanel panel = partlyDeclared(unknownPanel("panel", bounds.voters, bounds.roots));
    describe(claim, panel);
    claim.assumptions.insert(claim.assumptions.end(),
                             {"a declared exposure holds every root that can corrupt its voter",
                              "a voter that no failed root touches does not approve a falsehood"});
    prove(claim, prover, "fewer than minCut failed roots never decide for an accepted witness",
          resilienceOf(panel, isAccepted),
          {{"unknown-exposure-as-fault-free",
            "A calculus that takes an undeclared exposure to be empty would permit this, though one hidden root "
            "decides it.",
            resilienceOf(partlyDeclared(smallPanel()), withUnknownAsFaultFree)}});
    extendToAllSizes(claim, prover, inEachLogic([](const auto& any) { return resilienceLaw(any); }));
}

void anAcceptedCutIsAttained(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const SymbolicPanel panel = partlyDeclared(unknownPanel("panel", bounds.voters, bounds.roots));
    describe(claim, panel);
    prove(claim, prover, "an accepted witness meets the rule, and its cut is finite", attainmentOf(panel, isAccepted),
          {{"empty-family-as-infinite-cut",
            "A calculus that gives a witness with no decisive coalition an infinite cut would permit this without a "
            "quorum.",
            attainmentOf(partlyDeclared(smallPanel()), withEmptyFamilyAsInfinite)}});
}

}  // namespace cac::theorems
