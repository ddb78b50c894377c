#pragma once

#include <string>
#include <vector>

#include "checker/encode/formula.hpp"

namespace cac::smt {

// A whole script in standard SMT-LIB 2.6. Its bytes depend only on the arguments.
// Names and comments are escaped, so that no policy's text can become a command.
std::string scriptOf(const Formula& formula, bool satisfiable, const std::vector<std::string>& comments);

// A different plain symbol for each name.
std::string symbolOf(std::string_view name);

// The inside of an SMT-LIB string literal. Throws Undecided past U+2FFFF, where SMT-LIB's alphabet ends.
std::string escapeString(std::string_view text);

}  // namespace cac::smt
