#include "core/document/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <numeric>

namespace cac {
namespace {

bool isContinuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

bool disturbsDisplay(char32_t point) {
    return point < 0x20 || (point >= 0x7F && point < 0xA0) || (point >= 0x2028 && point <= 0x202E) ||
           (point >= 0x2066 && point <= 0x2069);
}

// Case and word separators are the commonest slips, so they cost nothing.
std::string folded(std::string_view name) {
    std::string result;
    for (const char letter : name) {
        if (letter != '_' && letter != '-' && letter != ' ') {
            result += static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
        }
    }
    return result;
}

// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t editDistance(std::string_view left, std::string_view right) {
    std::vector<std::size_t> older(right.size() + 1);
    std::vector<std::size_t> previous(right.size() + 1);
    std::vector<std::size_t> current(right.size() + 1);
    std::iota(previous.begin(), previous.end(), 0);
    for (std::size_t i = 1; i <= left.size(); ++i) {
        current[0] = i;
        for (std::size_t j = 1; j <= right.size(); ++j) {
            const std::size_t substitution = previous[j - 1] + (left[i - 1] == right[j - 1] ? 0 : 1);
            current[j] = std::min({previous[j] + 1, current[j - 1] + 1, substitution});
            if (i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1]) {
                current[j] = std::min(current[j], older[j - 2] + 1);
            }
        }
        older.swap(previous);
        previous.swap(current);
    }
    return previous.back();
}

}  // namespace

std::optional<char32_t> nextCodePoint(std::string_view text, std::size_t& position) {
    const auto lead = static_cast<unsigned char>(text[position++]);
    if (lead < 0x80) return lead;
    if (lead < 0xC2 || lead > 0xF4) return std::nullopt;
    const unsigned tail = 1U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
    char32_t point = lead & (0x3FU >> tail);
    for (unsigned i = 0; i < tail; ++i) {
        if (position + i >= text.size() || !isContinuation(text[position + i])) return std::nullopt;
        point = (point << 6U) | (static_cast<unsigned char>(text[position + i]) & 0x3FU);
    }
    constexpr std::array<char32_t, 4> least{0, 0x80, 0x800, 0x10000};
    if (point < least.at(tail) || point > 0x10FFFF || (point >= 0xD800 && point <= 0xDFFF)) return std::nullopt;
    position += tail;
    return point;
}

void appendUtf8(std::string& text, char32_t codePoint) {
    const unsigned tail =
        (codePoint >= 0x80 ? 1U : 0U) + (codePoint >= 0x800 ? 1U : 0U) + (codePoint >= 0x10000 ? 1U : 0U);
    constexpr std::array<unsigned, 4> lead{0x00, 0xC0, 0xE0, 0xF0};
    text += static_cast<char>(lead.at(tail) | (codePoint >> (6U * tail)));
    for (unsigned i = tail; i-- > 0;) text += static_cast<char>(0x80U | ((codePoint >> (6U * i)) & 0x3FU));
}

std::optional<std::size_t> firstInvalidUtf8(std::string_view text) {
    for (std::size_t position = 0; position < text.size();) {
        const std::size_t start = position;
        if (static_cast<unsigned char>(text[position]) < 0x80) {
            ++position;
        } else if (!nextCodePoint(text, position)) {
            return start;
        }
    }
    return std::nullopt;
}

std::size_t countCodePoints(std::string_view text) {
    return text.size() - static_cast<std::size_t>(std::ranges::count_if(text, isContinuation));
}

std::string printable(std::string_view text) {
    std::string result;
    for (std::size_t position = 0; position < text.size();) {
        const std::size_t start = position;
        const auto point = nextCodePoint(text, position);
        if (!point) {
            result += fmt::format("\\x{:02X}", static_cast<unsigned char>(text[start]));
        } else if (disturbsDisplay(*point)) {
            result += fmt::format("\\u{:04X}", static_cast<unsigned>(*point));
        } else {
            result += text.substr(start, position - start);
        }
    }
    return result;
}

std::string quote(std::string_view text) {
    std::size_t kept = std::min<std::size_t>(text.size(), 200);
    while (kept > 0 && kept < text.size() && isContinuation(text[kept])) --kept;
    return '"' + printable(text.substr(0, kept)) + (kept < text.size() ? "…\"" : "\"");
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
    std::string result;
    for (const std::string& part : parts) {
        if (&part != parts.data()) result += separator;
        result += part;
    }
    return result;
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> parts(1);
    for (const char letter : text) {
        if (letter == separator) {
            parts.emplace_back();
        } else {
            parts.back() += letter;
        }
    }
    return parts;
}

std::string quoteAll(const std::vector<std::string>& names) {
    std::string result;
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (i > 0) result += i + 1 == names.size() ? " and " : ", ";
        result += quote(names[i]);
    }
    return result;
}

std::optional<std::string> closestName(std::string_view name, const std::vector<std::string>& known) {
    constexpr std::size_t longestCompared = 100;
    if (name.size() > longestCompared) return std::nullopt;
    const std::string wanted = folded(name);
    std::optional<std::string> best;
    std::size_t bestDistance = std::max<std::size_t>(1, wanted.size() / 3) + 1;
    for (const std::string& candidate : known) {
        if (candidate.size() > longestCompared) continue;
        const std::size_t distance = editDistance(wanted, folded(candidate));
        if (distance < bestDistance) {
            best = candidate;
            bestDistance = distance;
        }
    }
    return best;
}

std::string suggestName(std::string_view name, const std::vector<std::string>& known) {
    if (const auto closest = closestName(name, known)) return "did you mean " + quote(*closest) + "?";
    constexpr std::size_t mostListed = 24;  // Enough for the members of a policy.
    if (known.empty() || known.size() > mostListed) return {};
    return (known.size() == 1 ? "the only one is " : "the choices are ") + quoteAll(known);
}

}  // namespace cac
