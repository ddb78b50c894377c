#pragma once

#include <string>
#include <vector>

#include "core/document/node.hpp"

// The checker under test: the one that was built, or the one that CAC_CHECKER names.
namespace cac::adversary {

// For each query about real arguments. Most take milliseconds, and the others are rarely answered at all.
constexpr const char* briefTimeout = "--timeout=1.5";

// Its report. Fails the test if it gives none.
Node askChecker(std::vector<std::string> words);

// Fails the test if the reason is a fault of the checker. Keeps the input in the folder that CAC_INCONCLUSIVE names.
void noteInconclusive(const std::string& reason, const Node& input);

}  // namespace cac::adversary
