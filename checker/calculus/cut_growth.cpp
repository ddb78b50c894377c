#include "checker/calculus/panel_encoding.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

// As if every voter of every coalition had to be corrupted.
Formula coversTheWholePanel(const SymbolicPanel& panel, const Formulas& faults) {
    SymbolicPanel merged = panel;
    merged.decisive.assign(panel.decisive.size(), truth(false));
    merged.decisive.back() = anyOf(panel.decisive);
    for (std::size_t voter = 0; voter < panel.voters(); ++voter) {
        Formulas seats;
        for (std::size_t coalition = 1; coalition < panel.decisive.size(); ++coalition) {
            if (((coalition >> voter) & 1U) != 0) seats.push_back(panel.decisive[coalition]);
        }
        const Formula bystander = !anyOf(seats);
        for (Formula& exposed : merged.exposed[voter]) exposed = exposed || bystander;
    }
    return covers(merged, faults);
}

// As if depending on many roots were a strength: every root behind a coalition has to fail.
Formula coversEveryRoot(const SymbolicPanel& panel, const Formulas& faults) {
    SymbolicPanel engulfed = panel;
    for (Formulas& exposure : engulfed.exposed) {
        Formulas spared;
        for (std::size_t root = 0; root < panel.roots(); ++root) spared.push_back(exposure[root] && !faults[root]);
        exposure = {!anyOf(spared)};
    }
    return covers(engulfed, {truth(true)});
}

SymbolicPanel unionOf(SymbolicPanel panel, const SymbolicPanel& added) {
    for (std::size_t voter = 0; voter < panel.voters(); ++voter) {
        for (std::size_t root = 0; root < panel.roots(); ++root)
            panel.exposed[voter][root] = panel.exposed[voter][root] || added.exposed[voter][root];
    }
    for (std::size_t coalition = 0; coalition < panel.decisive.size(); ++coalition)
        panel.decisive[coalition] = panel.decisive[coalition] || added.decisive[coalition];
    return panel;
}

// Any faults that fool the panel, a smallest set among them, still fool the grown one.
Statement cutGrowthStatement(const SymbolicPanel& panel, Fools fools) {
    const SymbolicPanel grown = unionOf(panel, unknownPanel("added", panel.voters(), panel.roots()));
    const Formulas faults = unknownFaults(panel.roots());
    const Formula minCut = intVariable("minCut", 1);
    Telling telling = tellingOf(grown, minCut);
    telling.tellable = isAtLeast(cutBy(fools, grown), minCut) && !isAtLeast(cutBy(fools, panel), minCut);
    return {isExposed(panel) && fools(panel, faults), {fools(grown, faults)}, telling};
}

}  // namespace

void growthNeverRaisesTheCut(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const SymbolicPanel panel = unknownPanel("panel", bounds.voters, bounds.roots);
    describe(claim, panel);
    prove(claim, prover, "more exposure or more coalitions never raise the cut", cutGrowthStatement(panel, decides),
          {{"cut-of-the-whole-panel",
            "A calculus that asks faults to touch every coalition would permit this: the second coalition raises its "
            "cut.",
            cutGrowthStatement(smallPanel(), coversTheWholePanel)},
           {"roots-counted-as-strength",
            "A calculus that counts the roots behind a coalition would permit this: the second dependency raises its "
            "cut.",
            cutGrowthStatement(smallPanel(), coversEveryRoot)}});
}

}  // namespace cac::theorems
