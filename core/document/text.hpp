#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cac {

// Decodes the code point at `position` and steps past it. Nothing if the bytes there are not UTF-8.
std::optional<char32_t> nextCodePoint(std::string_view text, std::size_t& position);
void appendUtf8(std::string& text, char32_t codePoint);
std::optional<std::size_t> firstInvalidUtf8(std::string_view text);
std::size_t countCodePoints(std::string_view text);

// Escapes whatever could move a terminal's cursor, reorder a line, or is not UTF-8.
std::string printable(std::string_view text);
// A user's text inside a message: printable, in double quotes, shortened if very long.
std::string quote(std::string_view text);

std::string join(const std::vector<std::string>& parts, std::string_view separator);
std::vector<std::string> split(std::string_view text, char separator);
// `"a", "b" and "c"`
std::string quoteAll(const std::vector<std::string>& names);

// The known name that `name` is most likely a slip for.
std::optional<std::string> closestName(std::string_view name, const std::vector<std::string>& known);
// `did you mean "x"?`, else the choices if they are few, else nothing.
std::string suggestName(std::string_view name, const std::vector<std::string>& known);

template <typename Map>
std::vector<std::string> namesOf(const Map& map) {
    std::vector<std::string> names;
    names.reserve(map.size());
    for (const auto& entry : map) names.push_back(entry.first);
    return names;
}

}  // namespace cac
