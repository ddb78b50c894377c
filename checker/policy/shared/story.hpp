#pragma once

#include "checker/policy/shared/case_finder.hpp"
#include "checker/policy/shared/drift.hpp"

// Counterexamples to safety: a case, and what happens in it as the claim's steps.
namespace cac::checks {

// `goal` says that the finder's situation is unsafe.
void showUnsafeAdmission(Context& context, Claim& claim, CaseFinder& finder, const smt::Formula& goal);

// `goal` says that the drift ends unsafe. The finder must be of the drift's situation, and observe its worlds.
// As little changes as can, and in an order that the declarations allow.
void showUnsafeDispatch(Context& context, Claim& claim, CaseFinder& finder, const Drift& drift,
                        const smt::Formula& goal);

// Whether the claim's last counterexample got a certificate.
bool showsPermit(const Claim& claim);

}  // namespace cac::checks
