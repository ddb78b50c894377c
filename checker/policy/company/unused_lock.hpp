#pragma once

#include <vector>

#include "checker/policy/company/induction.hpp"

namespace cac::checks {

// A claim for each action with locks. Those that it finds are taken out of the induction, so all can go together.
std::vector<Claim> checkLocksUsed(Context& context, Induction& induction, bool isAllProved);

}  // namespace cac::checks
