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
                       const Footings& footings, const Doubts& doubts);
Claim checkGuardSufficiency(Context& context, const Action& action, const Adequacy& adequacy, const Footings& footings,
                            const Doubts& doubts);

// What is left of the proofs about overlapping dispatches if every source lies.
struct AmongLiars {
    const Doubts* doubts = nullptr;
    bool isSafe = true;         // Whatever else runs.
    bool isUndisturbed = true;  // No other dispatch changes what it relies on, so it is as if it were alone.
};
// Only for an action with `safeWhen`. `safety` is the last of its claims about that.
Claim checkFaultTolerance(Context& context, const Action& action, const Claim& safety, const Footings& footings,
                          const AmongLiars& company);

// The situation's proposal and a variant of it, both within the envelope's `where`.
struct Variation {
    smt::Arguments variant;
    ByName<smt::Formula> changed;
    smt::Formula differs;  // Within `where`, and not the same.
};
Variation variationOf(const smt::Encoder& encoder, const smt::Situation& situation, const Envelope& envelope);

}  // namespace cac::checks
