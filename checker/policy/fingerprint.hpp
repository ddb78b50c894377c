#pragma once

#include <string>

#include "checker/claims/claim.hpp"
#include "checker/encode/policy_index.hpp"

namespace cac::checks {

// A digest of a finding and of each part of the policy that it can depend on, as written. Descriptions, keys, the
// epoch, waivers and whatever belongs only to other actions are left out.
std::string fingerprintOf(const smt::PolicyIndex& index, const Claim& finding);

}  // namespace cac::checks
