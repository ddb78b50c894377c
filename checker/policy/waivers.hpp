#pragma once

#include "checker/claims/claim.hpp"

namespace cac::checks {

// Marks the refuted claims that the policy waives at that time. Throws BadInput for a waiver that names no claim.
void applyWaivers(Report& report, Millis now);

// Whether the waiver is for this refuted claim, leaving its end aside.
bool isFor(const Waiver& waiver, const Claim& claim);

}  // namespace cac::checks
