#pragma once

#include <string>
#include <vector>

#include "core/expression/evaluate.hpp"

namespace cac {

// For each top-level && operand that is not true, a line such as `"lag < 5" fails, as lag = 7`.
std::vector<std::string> failedTestsOf(const Expression& condition, const Environment& environment);

// The term's text, what it comes to, and the values that it read.
std::string describeTest(const Expression& condition, const Term& term, const Environment& environment);

}  // namespace cac
