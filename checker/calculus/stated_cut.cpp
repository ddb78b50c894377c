// model/structure_kernel.hpp means what the paper says of the cut, and the manual of coalition rules.
#include "checker/calculus/panel_unknowns.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

template <typename Logic>
Law cutLaw(const Unknowns<Logic>& any) {
    const UnknownPanel<Logic> given(any);
    Law law;
    law.define("a witness meets the EFD requirement", model::reachCut(given.panel, given.tried, given.minCut),
               {{"no exposure is unknown",
                 !Logic::any(given.panel.voters, [&](const auto& voter) { return !given.panel.isKnown(voter); })},
                {"its voters include a coalition",
                 Logic::any(given.coalitions, [](const auto& /*seats*/) { return truth(true); })},
                {"each set of roots that covers a coalition has at least minCut",
                 Logic::all(given.tried, [&](const auto& faults) {
                     return implies(given.isCoveredBy(faults.fails), given.minCut <= faults.size);
                 })}});
    return law;
}

// One of each shape: a count of any sources, a list of sources, and lists within a list.
Law coalitionRuleLaw(const Unknowns<SymbolicLogic>& any) {
    const auto speaks = [&](const std::string& source) { return any.flag(source); };
    const Formula speakers = any.integer("speakers");
    Law law;
    for (std::size_t threshold = 1; threshold <= any.size + 1; ++threshold) {
        const CoalitionRule count{.threshold = threshold, .anySources = true};
        const CoalitionRule pair{.threshold = 2, .sources = {"a", "c", "d"}};
        const CoalitionRule nested{.threshold = threshold, .sources = {"a", "b"}, .groups = {pair, count}};
        const Formula isCounted = !(speakers < Unknowns<SymbolicLogic>::termOf(threshold));
        law.define("a rule without entries is met", model::meetsRule<SymbolicLogic>(count, speaks, speakers),
                   {{"that many sources speak", isCounted}});
        law.define("a rule is met", model::meetsRule<SymbolicLogic>(nested, speaks, speakers),
                   {{"that many of its entries are",
                     atLeast(threshold, {speaks("a"), speaks("b"), atLeast(2, {speaks("a"), speaks("c"), speaks("d")}),
                                         isCounted})}});
    }
    return law;
}

}  // namespace

void theCutIsAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {"each set of fewer than minCut roots is tried; the enumerated cuts test that it is"};
    proveForAllSizes(claim, prover,
                     "a witness has its cut exactly when all exposures are known, it meets the rule, and no fewer "
                     "roots cover a coalition",
                     inEachLogic([](const auto& any) { return cutLaw(any); }));
}

void coalitionRulesAreAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.bounds = "rules of two levels, with up to four entries";
    if (!holdsAtSmallSizes(claim, prover, coalitionRuleLaw)) return;
    claim.status = ClaimStatus::Proved;
    claim.message = "a coalition rule is met exactly when its threshold of entries are";
}

}  // namespace cac::theorems
