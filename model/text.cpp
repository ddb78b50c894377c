// Functions of strings, which are here lists of code points.
#include <algorithm>

#include "core/leaves/pattern.hpp"
#include "model/operations.hpp"
#include "model/scope.hpp"
#include "model/types.hpp"

namespace cac::model {
namespace {

using Letters = std::vector<std::string>;

Letters lettersOf(const std::string& text) {
    Letters letters;
    for (const char byte : text) {
        if ((byte & 0xC0) != 0x80 || letters.empty()) letters.emplace_back();
        letters.back() += byte;
    }
    return letters;
}

std::string slice(const Letters& letters, std::int64_t start, std::int64_t end) {
    std::string text;
    for (std::int64_t i = start; i < end; ++i) text += letters[static_cast<std::size_t>(i)];
    return text;
}

bool occursAt(const Letters& letters, std::int64_t place, const Letters& part) {
    return place + std::ssize(part) <= std::ssize(letters) &&
           std::equal(part.begin(), part.end(), letters.begin() + place);
}

// What lies between the first `most` occurrences of the separator that do not overlap; all, if that is negative.
std::vector<Value> piecesOf(const Letters& letters, const Letters& separator, std::int64_t most) {
    std::vector<Value> pieces;
    std::int64_t start = 0;
    for (std::int64_t place = 0; place <= std::ssize(letters) && std::ssize(pieces) != most; ++place) {
        if (place < start || !occursAt(letters, place, separator)) continue;
        pieces.emplace_back(slice(letters, start, place));
        start = place + std::ssize(separator);
    }
    pieces.emplace_back(slice(letters, start, std::ssize(letters)));
    return pieces;
}

List splitText(const Letters& letters, const Letters& separator, std::int64_t most) {
    if (most == 0) return {};
    std::vector<Value> pieces = piecesOf(letters, separator, most < 0 || separator.empty() ? most : most - 1);
    if (separator.empty()) std::erase(pieces, Value(std::string()));
    return List(pieces);
}

Maybe joinText(const std::vector<Value>& items, const std::string& separator) {
    std::string text;
    for (std::size_t i = 0; i < items.size(); ++i) {
        if (kindOf(items[i]) != Kind::String) return std::nullopt;
        text += (i > 0 ? separator : "") + std::get<std::string>(items[i]);
    }
    return text;
}

std::string trim(const Letters& letters) {
    static const Letters spaces = lettersOf(
        "\t\n\v\f\r \u0085\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029"
        "\u202f\u205f\u3000");
    const auto isSpace = [](const std::string& letter) { return among(letter, spaces); };
    return slice(letters, std::find_if_not(letters.begin(), letters.end(), isSpace) - letters.begin(),
                 letters.rend() - std::find_if_not(letters.rbegin(), letters.rend(), isSpace));
}

std::string shifted(std::string text, char from, char to) {
    for (char& letter : text)
        letter = letter >= from && letter < from + 26 ? static_cast<char>(letter - from + to) : letter;
    return text;
}

Maybe substring(const Letters& letters, std::int64_t start, std::int64_t end) {
    return 0 <= start && start <= end && end <= std::ssize(letters) ? Maybe(slice(letters, start, end)) : std::nullopt;
}

Maybe indexOf(const Letters& letters, const Letters& part, std::int64_t start) {
    if (start < 0 || start > std::ssize(letters)) return std::nullopt;
    for (std::int64_t place = start; place <= std::ssize(letters); ++place) {
        if (occursAt(letters, place, part)) return place;
    }
    return std::int64_t{-1};
}

Maybe testOf(Function function, const std::string& text, const std::string& other) {
    if (function == Function::Matches) {
        const Pattern pattern(other);
        return pattern.error().empty() ? Maybe(pattern.foundIn(text)) : std::nullopt;
    }
    if (!isPath(text) || !isPath(other)) return std::nullopt;
    return other == "/" || (text + "/").starts_with(other + "/");
}

}  // namespace

Maybe applyToText(Function function, const Operands& given) {
    constexpr Kind text = Kind::String;
    constexpr Kind integer = Kind::Int;
    const auto is = [&](Function wanted, std::initializer_list<Kind> kinds) {
        return function == wanted && given.are(kinds);
    };
    const auto at = [&](std::size_t i) { return lettersOf(given.text(i)); };
    // clang-format off
    if (is(Function::Size, {text}))                         return std::ssize(at(0));
    if (is(Function::Matches, {text, text}))                return testOf(function, given.text(0), given.text(1));
    if (is(Function::IsWithin, {text, text}))               return testOf(function, given.text(0), given.text(1));
    if (is(Function::LowerAscii, {text}))                   return shifted(given.text(0), 'A', 'a');
    if (is(Function::UpperAscii, {text}))                   return shifted(given.text(0), 'a', 'A');
    if (is(Function::Trim, {text}))                         return trim(at(0));
    if (is(Function::Split, {text, text}))                  return splitText(at(0), at(1), -1);
    if (is(Function::Split, {text, text, integer}))         return splitText(at(0), at(1), given.integer(2));
    if (is(Function::Join, {Kind::List}))                   return joinText(given.items(0), "");
    if (is(Function::Join, {Kind::List, text}))             return joinText(given.items(0), given.text(1));
    if (is(Function::Replace, {text, text, text}))          return joinText(piecesOf(at(0), at(1), -1), given.text(2));
    if (is(Function::Replace, {text, text, text, integer})) return joinText(piecesOf(at(0), at(1), given.integer(3)), given.text(2));
    if (is(Function::Substring, {text, integer}))           return substring(at(0), given.integer(1), std::ssize(at(0)));
    if (is(Function::Substring, {text, integer, integer}))  return substring(at(0), given.integer(1), given.integer(2));
    if (is(Function::IndexOf, {text, text}))                return indexOf(at(0), at(1), 0);
    if (is(Function::IndexOf, {text, text, integer}))       return indexOf(at(0), at(1), given.integer(2));
    // clang-format on
    return std::nullopt;
}

}  // namespace cac::model
