#pragma once

#include <string>
#include <vector>

#include "checker/calculus/statement.hpp"

// A panel of a given size, with each coalition spelt out, so that a solver's model is a case. On constants its formulas
// fold, which is how the enumerated sweep holds them against core. Sets of voters and of roots are bit masks.
namespace cac::theorems {

struct SymbolicPanel {
    std::vector<smt::Formulas> exposed;  // D: by voter, then root.
    smt::Formulas decisive;              // Γ: by coalition. The empty one is never decisive.
    smt::Formulas known;                 // By voter: whether the policy declares its exposure.

    [[nodiscard]] std::size_t voters() const { return exposed.size(); }
    [[nodiscard]] std::size_t roots() const { return exposed[0].size(); }
};

// Nothing is known of it, but that every exposure is declared.
SymbolicPanel unknownPanel(const std::string& name, std::size_t voters, std::size_t roots);
// Weakenings are refuted here. A counterexample this small lies within any bounds, and stays when they are raised.
inline SymbolicPanel smallPanel() { return unknownPanel("panel", 3, 3); }
// Nothing is free of faults: every voter is exposed to some root.
smt::Formula isExposed(const SymbolicPanel& panel);

smt::Formulas constantSet(std::size_t mask, std::size_t size);
smt::Formulas unknownFaults(std::size_t roots);

// Whether these failed roots are enough to fool the panel. Each such notion gives a cut.
using Fools = smt::Formula (*)(const SymbolicPanel& panel, const smt::Formulas& faults);
// The paper's definition: the faults meet the exposure of every member of some coalition.
smt::Formula covers(const SymbolicPanel& panel, const smt::Formulas& faults);
// The kernel's: faults spread to voters, the corrupted ones vote yes, and the rule is asked about that vote.
smt::Formula decides(const SymbolicPanel& panel, const smt::Formulas& faults);
// A weakening: it takes a fault for each member of the coalition, as if no two voters shared a root.
smt::Formula coversIndependently(const SymbolicPanel& panel, const smt::Formulas& faults);

// Entry k says "the cut is at most k", for k up to the number of roots. All are false where it is infinite.
using Cut = smt::Formulas;
Cut cutBy(Fools fools, const SymbolicPanel& panel);

// The kernel's EFD requirement: every exposure is known, the voters meet the rule, and the cut reaches `minCut`.
smt::Formula isAccepted(const SymbolicPanel& panel, const smt::Formula& minCut);
smt::Formula isAtLeast(const Cut& cut, const smt::Formula& least);

// A case in which the whole panel says yes and must reach `minCut`.
Case caseOf(const SymbolicPanel& panel, const smt::Formula& minCut, const smt::Assignment& model);
Telling tellingOf(const SymbolicPanel& panel, const smt::Formula& minCut);
// States the bounds of a theorem about such panels.
void describe(Claim& claim, const SymbolicPanel& panel);

}  // namespace cac::theorems
