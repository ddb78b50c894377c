#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace cac::proof {

// Checks that a textual DRAT proof refutes a DIMACS formula. Returns what is wrong, or nothing if it is
// verified; there is no third answer. It uses only the standard library, and no solver's code.
std::optional<std::string> checkDrat(std::string_view dimacs, std::string_view proof);

}  // namespace cac::proof
