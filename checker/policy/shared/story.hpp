#pragma once

#include "checker/policy/shared/context.hpp"

namespace cac::checks {

// A wish for each conjunct of `safeWhen`, so that a counterexample breaks as few as it can.
smt::Formulas safeInPart(const Context& context, const smt::Situation& situation, const smt::World& world);

// Adds to the claim's notes what its last counterexample shows: the receipts, the drift, and what is unsafe.
void tellStory(Claim& claim, const Action& action);

}  // namespace cac::checks
