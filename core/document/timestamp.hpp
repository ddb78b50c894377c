#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

namespace cac {

// RFC 3339 to Unix milliseconds, dropping any finer digits. The error says how to mend the text.
tl::expected<std::int64_t, std::string> parseTimestamp(std::string_view text);

}  // namespace cac
