#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "properties/tape/tape.hpp"

// The only code that sees RapidCheck, whose templates are slow to compile.
namespace cac::properties {

using Bytes = std::vector<std::uint8_t>;  // As long as a whole tape.

// Tries `holds` on this many random tapes. Where it fails, it is tried on ever simpler ones if `shrink` is set, and
// the last on which it fails is the simplest. Returns "" if it held, and otherwise what RapidCheck says.
std::string searchTapes(const std::string& name, std::uint64_t seed, std::size_t count, bool shrink,
                        const std::function<bool(Tape)>& holds);

// A tape on which `fails` is still true, with as many bytes lowered as can be.
Bytes shrunk(Bytes bytes, const std::function<bool(Tape)>& fails);

// Throws std::invalid_argument unless the variable is absent or a whole number.
std::uint64_t numberFromEnvironment(const char* name, std::uint64_t fallback);

}  // namespace cac::properties
