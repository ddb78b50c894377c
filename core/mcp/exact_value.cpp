#include "core/mcp/exact_value.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "core/document/limits.hpp"
#include "core/document/text.hpp"

namespace cac::service {
namespace {

constexpr std::string_view standInKey = "cac/written";
constexpr std::string_view absentKey = "cac/absent";

Node standInFor(const Written& value) {
    const std::string json = value.compact();
    return objectOf({{std::string(standInKey), firstInvalidUtf8(json) ? printable(json) : json}});
}

// Two numerals that round to one finite double, and have the same of these, are the same number.
std::string significantDigitsOf(std::string_view numeral) {
    std::string digits(numeral.substr(0, numeral.find_first_of("eE")));
    std::erase_if(digits, [](char letter) { return letter == '-' || letter == '.'; });
    digits.erase(0, digits.find_first_not_of('0'));
    return digits.erase(digits.find_last_not_of('0') + 1);
}

std::optional<double> nearestDouble(std::string_view numeral) {
    double number = 0;
    if (std::from_chars(numeral.begin(), numeral.end(), number).ec != std::errc()) return std::nullopt;
    return number;
}

// Only if it is the number that this program would write for its double, so that no two share one.
Node exactNumberOf(const Written& value) {
    const auto number = nearestDouble(value.bytes());
    if (!number) return standInFor(value);
    std::array<char, 32> shortest{};
    const char* end = std::to_chars(shortest.begin(), shortest.end(), *number, std::chars_format::scientific).ptr;
    const bool isExact = significantDigitsOf({shortest.cbegin(), end}) == significantDigitsOf(value.bytes());
    return isExact ? Node(*number) : standInFor(value);
}

Node exactWithin(const Written& value, std::size_t levels) {
    if (value.isNumber()) return exactNumberOf(value);
    if (value.isText()) {
        std::string text = value.text();
        return firstInvalidUtf8(text) ? standInFor(value) : Node(std::move(text));
    }
    if (!value.isList() && !value.isObject()) return value.isAbsent() ? Node() : Node(value.bytes() == "true");
    if (levels == 0) return standInFor(value);
    if (value.isList()) {
        Node::List items;
        for (const Written& item : value.items()) items.push_back(exactWithin(item, levels - 1));
        return items;
    }
    const std::vector<WrittenMember> members = value.members();
    // An object that looks like a stand-in gets one of its own, or it would have another value's digest.
    const auto isAwkward = [](const WrittenMember& member) {
        return member.key == standInKey || member.key == absentKey || firstInvalidUtf8(member.key);
    };
    if (std::ranges::any_of(members, isAwkward) || repeatedKey(members)) return standInFor(value);
    Node::Object object;
    for (const WrittenMember& member : members) object.push_back({member.key, exactWithin(member.value, levels - 1)});
    return object;
}

}  // namespace

Node exactValueOf(const Written& value) { return exactWithin(value, limits::documentDepth); }

bool isStandIn(const Node& node) { return node.find(standInKey) != nullptr; }

std::optional<Node> nearestValueOf(const Written& value) {
    if (value.isNumber()) return nearestDouble(value.bytes());
    if (!value.isText()) return std::nullopt;
    const std::string text = value.text();
    std::string mended;
    for (std::size_t position = 0; position < text.size();) {
        const auto point = nextCodePoint(text, position);
        if (!point) position += 2;  // The rest of half a pair.
        appendUtf8(mended, point.value_or(0xFFFD));
    }
    return mended;
}

Node absentArgument() { return objectOf({{std::string(absentKey), true}}); }

}  // namespace cac::service
