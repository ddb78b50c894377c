#pragma once

#include <string>
#include <string_view>

namespace cac {

constexpr std::string_view utf8ByteOrderMark = "\xEF\xBB\xBF";

// Rewrites UTF-16 and UTF-32 as UTF-8 and drops a byte-order mark. False if such text is damaged.
// Anything else is left alone: a legacy code page cannot be told from the bytes, so it is never guessed.
bool transcodeToUtf8(std::string& bytes);

}  // namespace cac
