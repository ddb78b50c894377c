#include "core/document/diagnostic.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>

#include "core/document/text.hpp"

namespace cac {
namespace {

std::string shown(std::string_view text) {
    std::string spaced(text);
    std::ranges::replace(spaced, '\t', ' ');
    return printable(spaced);
}

std::size_t startOfCodePoint(std::string_view text, std::size_t position) {
    while (position > 0 && position < text.size() && (static_cast<unsigned char>(text[position]) & 0xC0U) == 0x80U) {
        --position;
    }
    return position;
}

}  // namespace

Place locate(const SourceText& source, Offset offset) {
    const std::string_view text = source.text;
    const std::size_t position = std::min<std::size_t>(offset, text.size());
    Place place{.file = source.name, .line = 1};
    std::size_t lineStart = 0;
    for (std::size_t i = 0; i < position; ++i) {
        if (text[i] == '\n' || (text[i] == '\r' && text.substr(i + 1, 1) != "\n")) {
            ++place.line;
            lineStart = i + 1;
        }
    }
    place.column = countCodePoints(text.substr(lineStart, position - lineStart)) + 1;

    constexpr std::size_t reach = 80;
    const std::size_t lineEnd = std::min(text.find_first_of("\r\n", position), text.size());
    const std::size_t from = position - lineStart > reach ? startOfCodePoint(text, position - reach) : lineStart;
    const std::size_t to =
        lineEnd - position > reach ? std::max(position, startOfCodePoint(text, position + reach)) : lineEnd;
    place.excerpt = (from > lineStart ? "…" : "") + shown(text.substr(from, position - from));
    place.excerptColumn = countCodePoints(place.excerpt) + 1;
    place.excerpt += shown(text.substr(position, to - position)) + (to < lineEnd ? "…" : "");
    return place;
}

std::string render(const Place& place) {
    if (place.file.empty()) return {};
    if (place.line == 0) return "  --> " + printable(place.file) + "\n";
    const std::string number = std::to_string(place.line);
    return fmt::format("  --> {}:{}:{}\n{} | {}\n{} | {}^\n", printable(place.file), place.line, place.column, number,
                       place.excerpt, std::string(number.size(), ' '), std::string(place.excerptColumn - 1, ' '));
}

std::string render(const Diagnostics& diagnostics) {
    std::string text;
    for (const Diagnostic& diagnostic : diagnostics) {
        text += "error: " + diagnostic.message + "\n" + render(diagnostic.place);
        if (!diagnostic.help.empty()) text += "  help: " + diagnostic.help + "\n";
    }
    return text;
}

tl::unexpected<Diagnostics> failure(Place place, std::string message, std::string help) {
    return tl::unexpected(Diagnostics{{std::move(place), std::move(message), std::move(help)}});
}

BadInput::BadInput(Diagnostics diagnostics)
    : std::runtime_error(render(diagnostics)), diagnostics_(std::make_shared<Diagnostics>(std::move(diagnostics))) {}

BadInput::BadInput(std::string message, std::string help)
    : BadInput(Diagnostics{{Place{}, std::move(message), std::move(help)}}) {}

}  // namespace cac
