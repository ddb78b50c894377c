#pragma once

#include "checker/claims/claim.hpp"

namespace cac::checks {

// Marks the refuted claims that the policy waives. Throws BadInput for a waiver that names no claim.
void applyWaivers(Report& report);

}  // namespace cac::checks
