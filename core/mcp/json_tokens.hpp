#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string_view>

namespace cac::service {

constexpr bool isSpace(char letter) { return letter == ' ' || letter == '\t' || letter == '\r' || letter == '\n'; }

// The token at `position`, after any spaces, and steps past it. Empty at the end, and where no token begins.
std::string_view nextToken(std::string_view json, std::size_t& position);

// The lengths of the long values in the outer levels, by where they begin, so that none need be read twice.
using LongValues = std::map<std::size_t, std::size_t>;

// Nothing unless the tokens form exactly one value. It takes no stack, so any depth is safe.
std::optional<LongValues> scanOneValue(std::string_view json);

}  // namespace cac::service
