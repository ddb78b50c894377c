#include "checker/calculus/panel_encoding.hpp"
#include "checker/calculus/panel_unknowns.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

// The two notions agree on every set of faults, so their least sizes, the two cuts, are equal.
Statement cutCoverageStatement(const SymbolicPanel& panel, Fools fools) {
    const Formulas faults = unknownFaults(panel.roots());
    const Formula minCut = intVariable("minCut", 1);
    Telling telling = tellingOf(panel, minCut);
    telling.tellable = isAtLeast(cutBy(fools, panel), minCut) && !isAtLeast(cutBy(decides, panel), minCut);
    return {isExposed(panel) && anyOf(panel.decisive), {fools(panel, faults) == decides(panel, faults)}, telling};
}

template <typename Logic>
Law coverageLaw(const Unknowns<Logic>& any) {
    const UnknownPanel<Logic> given(any);
    const auto fails = UnknownPanel<Logic>::subsetOf(any, "fails");
    Law law;
    law.define("faults decide", model::decide(given.panel, fails),
               {{"they cover a coalition", given.isCoveredBy(fails)}});
    return law;
}

}  // namespace

void coverageEqualsPropagation(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const SymbolicPanel panel = unknownPanel("panel", bounds.voters, bounds.roots);
    describe(claim, panel);
    prove(claim, prover, "the cut by coalition coverage equals the cut by propagating faults to voters",
          cutCoverageStatement(panel, covers),
          {{"voters-as-independent",
            "A calculus that takes the smallest coalition's size for the cut would permit this, though its voters "
            "share a root.",
            cutCoverageStatement(smallPanel(), coversIndependently)}});
    extendToAllSizes(claim, prover, inEachLogic([](const auto& any) { return coverageLaw(any); }));
}

}  // namespace cac::theorems
