#pragma once

#include "checker/claims/claim.hpp"
#include "checker/encode/policy_index.hpp"

namespace cac::checks {

// Says for each action what the report's claims prove, what that rests on, and what they are silent about.
void summarize(Report& report, const smt::PolicyIndex& index);

}  // namespace cac::checks
