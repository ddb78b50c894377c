#pragma once

#include <optional>

#include "checker/cases/case.hpp"
#include "properties/tape/tape.hpp"

namespace cac::adversary {

// Several proposers at once, on a policy of crowded_policies.hpp. They choose every delay and keep old receipts. The
// source signs only the truth, and the world drifts only as declared.
// Nothing if no start within the invariants was found.
std::optional<Case> crowdOn(const PolicyPointer& policy, properties::Tape tape);

}  // namespace cac::adversary
