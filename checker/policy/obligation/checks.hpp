#pragma once

#include <optional>
#include <vector>

#include "checker/policy/shared/everywhere.hpp"

// The checks of an obligation, a file for each. docs/checks.md says what each proves.
namespace cac::checks {

// What the checks of one obligation have shown so far. Each asks more of the same witness than the one before, so
// that evidence is obtainable, independent and in time at once.
struct Obtainable {
    Obtainable(Context& context, const Obligation& checked) : obligation(&checked), everywhere(context, checked) {}

    const Obligation* obligation;
    EverywhereSearch everywhere;
    Claim premise;                        // The last claim that `witness` depends on.
    std::optional<FoundWitness> witness;  // Valid as far as has been checked.
    bool timely = false;
};

Claim checkDischarge(Context& context, const Claim& used, Obtainable& soFar);
Claim checkStructuralCut(Context& context, Obtainable& soFar);
Claim checkWeakCoalition(Context& context, const Obtainable& soFar);
// Only for a coalition rule that nests.
Claim checkDoubleCount(Context& context, const Obtainable& soFar);
Claim checkConflict(Context& context, const Obtainable& soFar);
Claim checkExpiry(Context& context, Obtainable& soFar);
Claim checkEvidenceBinding(Context& context, const Obtainable& soFar);

// Why an obligation has no witness, or none in time. Both are absent if it has.
struct Obstacles {
    std::optional<Claim> toWitness;
    std::optional<Claim> toTime;
};
// One claim for each obligation.
std::vector<Claim> checkAcquisitionCycles(Context& context, const std::vector<Obstacles>& obstacles);

// Shows that even with every source's agreement the obligation is not satisfied, in a situation of `firing`.
void showFutileAgreement(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                         const Names& sources);

}  // namespace cac::checks
