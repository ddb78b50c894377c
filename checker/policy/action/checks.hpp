#pragma once

#include "checker/policy/action/footing.hpp"

// The checks of an action. docs/checks.md says what each proves.
namespace cac::checks {

Claim checkUnguardedAction(Context& context, const Action& action);
// Sets `admissible` if some situation is.
Claim checkBlockedAction(Context& context, const Action& action, bool& admissible);
Claim checkMonotonicity(Context& context, const Action& action);
Claim checkRiskInversion(Context& context, const Action& action, const Claim& monotonicity);
Claim checkEnvelopes(Context& context, const Action& action);

struct Adequacy {
    Claim claim;
    bool holdsIfAllWereSound = false;  // Even where the claim is skipped, for leaning on evidence that is not.
};
Adequacy checkAdequacy(Context& context, const Action& action, const Claim& blocked, bool admissible,
                       const Footings& footings);
Claim checkGuardSufficiency(Context& context, const Action& action, const Adequacy& adequacy, const Footings& footings);
// Only for an action with `safeWhen`.
Claim checkFaultTolerance(Context& context, const Action& action, const Claim& guardSufficiency,
                          const Footings& footings);

// The situation's proposal and a variant of it, both within the envelope's `where`.
struct Variation {
    smt::Arguments variant;
    ByName<smt::Formula> changed;
    smt::Formula differs;  // Within `where`, and not the same.
};
Variation variationOf(const smt::Encoder& encoder, const smt::Situation& situation, const Envelope& envelope);

}  // namespace cac::checks
