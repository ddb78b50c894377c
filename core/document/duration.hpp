#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace cac {

// CEL's text for a duration, such as "1h30m" or "-0.5s", to milliseconds, dropping anything finer.
// Nothing for other text, or for more than 2^53 milliseconds.
std::optional<std::int64_t> parseDuration(std::string_view text);

}  // namespace cac
