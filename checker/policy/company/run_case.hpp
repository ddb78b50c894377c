#pragma once

#include <optional>
#include <string>

#include "checker/policy/company/schedule.hpp"

namespace cac::checks {

// The plainest run of the schedule that reaches the goal, with receipts that get each dispatch its permit.
// Nothing if there is none. Unless it is to be `shown`, it is any such run.
std::optional<Case> runOf(const Schedule& schedule, const smt::Formula& goal, bool shown);

}  // namespace cac::checks
