#pragma once

#include <cstddef>
#include <string_view>

namespace cac::service {

// The token at `position`, after any spaces, and steps past it. Empty at the end, and where no token begins.
std::string_view nextToken(std::string_view json, std::size_t& position);

// Whether the tokens form exactly one value. It takes no stack, so any depth is safe.
bool isOneValue(std::string_view json);

}  // namespace cac::service
