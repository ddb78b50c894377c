#pragma once

#include <optional>
#include <vector>

#include "checker/policy/shared/testimony.hpp"

// One function, and one file, for each check. docs/checks.md says what each proves.
namespace cac::checks {

// What the checks of one obligation have found so far. A later check follows from an earlier one.
struct Standing {
    const Obligation* obligation = nullptr;
    Claim premise;                        // The last claim that `witness` depends on.
    std::optional<FoundWitness> witness;  // Valid as far as has been checked.
};

Claim checkObligationUsed(Context& context, const Obligation& obligation);
Claim checkDischarge(Context& context, const Claim& used, Standing& standing);
Claim checkStructuralCut(Context& context, Standing& standing);
Claim checkWeakCoalition(Context& context, const Standing& standing);
Claim checkConflict(Context& context, const Standing& standing);
Claim checkExpiry(Context& context, const Standing& standing);
Claim checkEvidenceBinding(Context& context, const Standing& standing);

Claim checkUnguardedAction(Context& context, const Action& action);
// Sets `admissible` if some situation is.
Claim checkBlockedAction(Context& context, const Action& action, bool& admissible);
Claim checkMonotonicity(Context& context, const Action& action);
Claim checkRiskInversion(Context& context, const Action& action, const Claim& monotonicity);
Claim checkAdequacy(Context& context, const Action& action, const Claim& blocked, bool admissible);
Claim checkGuardSufficiency(Context& context, const Action& action, const Claim& adequacy);
Claim checkEnvelopes(Context& context, const Action& action);

Claim checkRuleUsed(Context& context, std::size_t rule);
Claim checkSourceUsed(Context& context, const std::string& source);
Claim checkCertificateLife(Context& context);
Claim checkAssumption(Context& context);

// One claim for each obligation. `unsatisfiable` holds the premise of each that has no witness.
std::vector<Claim> checkAcquisitionCycles(Context& context, const std::vector<std::optional<Claim>>& unsatisfiable);

// Shows the best decision that truthful receipts can get for the action, even if it has no possible situation.
void showAnyDecision(Context& context, Claim& claim, const Action& action, const std::string& description);

// Shows that even with every source's agreement the obligation is not satisfied, in a situation of `firing`.
void showFutileAgreement(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                         const Names& sources);

}  // namespace cac::checks
