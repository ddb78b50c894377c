#include <algorithm>
#include <cstring>
#include <limits>

#include "core/document/text.hpp"
#include "core/expression/operations.hpp"
#include "core/expression/path.hpp"

namespace cac::operations {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

// Linear, which string_view::find is not. No code point's bytes occur inside another's.
std::size_t findFrom(std::string_view text, std::string_view part, std::size_t start) {
    if (part.empty()) return start;
    const void* found = memmem(text.data() + start, text.size() - start, part.data(), part.size());
    return found != nullptr ? static_cast<std::size_t>(static_cast<const char*>(found) - text.data()) : nowhere;
}

// The byte at which this code point starts, or the end for the one after the last.
std::optional<std::size_t> byteAt(std::string_view text, std::int64_t place) {
    std::size_t byte = 0;
    for (; place > 0 && byte < text.size(); --place) nextCodePoint(text, byte);
    return place == 0 ? std::optional(byte) : std::nullopt;
}

bool isWhiteSpace(char32_t point) {
    return (point >= 0x09 && point <= 0x0D) || point == 0x20 || point == 0x85 || point == 0xA0 || point == 0x1680 ||
           (point >= 0x2000 && point <= 0x200A) || point == 0x2028 || point == 0x2029 || point == 0x202F ||
           point == 0x205F || point == 0x3000;
}

std::string trimmed(std::string_view text) {
    std::size_t begin = text.size();
    std::size_t end = text.size();
    for (std::size_t next = 0; next < text.size();) {
        const std::size_t start = next;
        if (isWhiteSpace(nextCodePoint(text, next).value_or(0))) continue;
        begin = std::min(begin, start);
        end = next;
    }
    return std::string(text.substr(begin, end - begin));
}

std::string inCase(std::string text, bool upper) {
    for (char& letter : text) {
        if (letter >= (upper ? 'a' : 'A') && letter <= (upper ? 'z' : 'Z')) letter = static_cast<char>(letter ^ 0x20);
    }
    return text;
}

// Visits the text before each of the first `most` separators, and returns the rest.
// An empty separator lies before each code point, and at the end.
template <typename Visit>
std::string_view cutAt(std::string_view text, std::string_view separator, std::uint64_t most, const Visit& visit) {
    std::size_t start = 0;
    for (std::size_t next = 0; most > 0 && next <= text.size(); --most) {
        const std::size_t found = findFrom(text, separator, next);
        if (found == nowhere) break;
        visit(text.substr(start, found - start));
        start = next = found + separator.size();
        if (separator.empty() && next == text.size()) break;
        if (separator.empty()) nextCodePoint(text, next);
    }
    return text.substr(start);
}

std::uint64_t limitOf(const std::int64_t* given) {
    return given == nullptr || *given < 0 ? std::numeric_limits<std::int64_t>::max()
                                          : static_cast<std::uint64_t>(*given);
}

List splitAt(std::string_view text, std::string_view separator, std::uint64_t most, Meter& meter) {
    std::vector<Value> parts;
    if (most == 0 || (text.empty() && separator.empty())) return {};
    const auto add = [&](std::string_view part) {
        if (part.empty() && separator.empty()) return;  // Nothing lies before the first code point, or after the last.
        meter.allocate(sizeof(Value));
        parts.emplace_back(std::string(part));
    };
    add(cutAt(text, separator, separator.empty() ? most : most - 1, add));
    return List(std::move(parts));
}

std::string replaced(std::string_view text, std::string_view old, std::string_view fresh, std::uint64_t most,
                     Meter& meter) {
    std::string result;
    const std::string_view rest = cutAt(text, old, most, [&](std::string_view before) {
        meter.allocate(16 + fresh.size());
        result.append(before).append(fresh);
    });
    return result.append(rest);
}

Outcome joined(const Term& term, Operands operands, Meter& meter) {
    const auto* list = operandAs<List>(operands, 0);
    const auto* separator = operandAs<std::string>(operands, 1);
    if (list == nullptr || (operands.size() > 1 && separator == nullptr)) return wrongKinds(term, operands);
    std::string result;
    for (const Value& item : list->items()) {
        if (kindOf(item) != Kind::String) return unknown(Unknown::Cause::WrongKind, term, "only strings can be joined");
        if (separator != nullptr && &item != list->items().data())
            result += std::get<std::string>(meter.copy(*operands[1]));
        result += std::get<std::string>(meter.copy(item));
    }
    return result;
}

Outcome liesWithin(const Term& term, const std::string& path, const std::string& folder) {
    for (const std::string* text : {&path, &folder}) {
        if (!isPath(*text))
            return unknown(Unknown::Cause::BadArgument, term, quote(*text) + " is not a path: " + pathAdvice(*text));
    }
    return folder == "/" || (path.starts_with(folder) && (path.size() == folder.size() || path[folder.size()] == '/'));
}

// The first `texts` operands are strings, and any others are ints.
bool areTextsThenInts(Operands operands, std::size_t texts) {
    for (std::size_t i = 0; i < operands.size(); ++i) {
        if (kindOf(*operands[i]) != (i < texts ? Kind::String : Kind::Int)) return false;
    }
    return true;
}

Outcome byPlace(const Term& term, Operands operands, const std::string& text) {
    const bool searches = term.function == Function::IndexOf;
    const auto* first = operandAs<std::int64_t>(operands, searches ? 2 : 1);
    const auto* last = searches ? nullptr : operandAs<std::int64_t>(operands, 2);
    const auto start = byteAt(text, first != nullptr ? *first : 0);
    const auto end = last != nullptr ? byteAt(text, *last) : text.size();
    if (!start || !end || *start > *end)
        return unknown(Unknown::Cause::BadArgument, term, "there is no such place in " + quote(text));
    if (!searches) return text.substr(*start, *end - *start);
    const std::size_t found = findFrom(text, std::get<std::string>(*operands[1]), *start);
    return found == nowhere ? -1 : static_cast<std::int64_t>(countCodePoints(std::string_view(text).substr(0, found)));
}

}  // namespace

Outcome testText(const Term& term, Operands operands, Meter& meter) {
    if (!areTextsThenInts(operands, 2)) return wrongKinds(term, operands);
    const auto& text = std::get<std::string>(*operands[0]);
    const auto& part = std::get<std::string>(*operands[1]);
    meter.read(part.size());
    if (term.op == Op::StartsWith) return text.starts_with(part);
    if (term.op == Op::EndsWith) return text.ends_with(part);
    meter.read(text.size());
    if (term.op == Op::Contains) return findFrom(text, part, 0) != nowhere;
    meter.allocate(text.size() + part.size());
    return liesWithin(term, text, part);
}

Outcome editText(const Term& term, Operands operands, Meter& meter) {
    if (term.function == Function::Join) return joined(term, operands, meter);
    std::size_t texts = term.function == Function::Split || term.function == Function::IndexOf ? 2 : 1;
    if (term.function == Function::Replace) texts = 3;
    if (!areTextsThenInts(operands, texts)) return wrongKinds(term, operands);
    const auto textAt = [&](std::size_t place) -> const std::string& {
        return std::get<std::string>(meter.copy(*operands[place]));
    };
    const std::uint64_t most = limitOf(operandAs<std::int64_t>(operands, texts));
    switch (term.function) {
        case Function::LowerAscii:
        case Function::UpperAscii:
            return inCase(textAt(0), term.function == Function::UpperAscii);
        case Function::Trim:
            return trimmed(textAt(0));
        case Function::Split:
            return splitAt(textAt(0), textAt(1), most, meter);
        case Function::Replace:
            return replaced(textAt(0), textAt(1), textAt(2), most, meter);
        default:
            return byPlace(term, operands, textAt(0));
    }
}

}  // namespace cac::operations
