#pragma once

#include <cstdint>
#include <vector>

#include "core/calculus/eligibility.hpp"
#include "core/policy/decision.hpp"

namespace cac {

// The paper's Discharge. Running out of `steps` gives cause `budget`, never a guess.
Discharge discharge(const Question& question, const std::vector<Appraisal>& appraisals, std::uint64_t steps);

}  // namespace cac
