#include "checker/encode/regular/language.hpp"

#include <algorithm>

#include "checker/encode/formula.hpp"
#include "core/document/text.hpp"

namespace cac::smt {
namespace {

LanguagePointer made(Language language) { return std::make_shared<const Language>(std::move(language)); }

bool isNothing(const LanguagePointer& language) {
    return language->form == Language::Form::OneOf && language->letters.empty() && language->parts.empty();
}

}  // namespace

LanguagePointer oneLetterOf(Letters letters) { return made({.letters = std::move(letters)}); }

LanguagePointer oneOf(std::vector<LanguagePointer> parts) {
    std::erase_if(parts, isNothing);
    return parts.size() == 1 ? parts[0] : made({.parts = std::move(parts)});
}

LanguagePointer sequenceOf(std::vector<LanguagePointer> parts) {
    if (std::ranges::any_of(parts, isNothing)) return oneOf({});
    std::erase_if(parts, [](const LanguagePointer& part) {
        return part->form == Language::Form::Sequence && part->parts.empty();
    });
    return parts.size() == 1 ? parts[0] : made({.form = Language::Form::Sequence, .parts = std::move(parts)});
}

LanguagePointer repeated(const LanguagePointer& part, std::size_t least, std::optional<std::size_t> most) {
    if (most == 0 || (isNothing(part) && least == 0)) return sequenceOf({});
    return isNothing(part) ? part
                           : made({.form = Language::Form::Repeat, .parts = {part}, .least = least, .most = most});
}

LanguagePointer exactly(std::string_view text) {
    std::vector<LanguagePointer> letters;
    for (std::size_t position = 0; position < text.size();) {
        const char32_t letter = nextCodePoint(text, position).value_or(0xFFFD);
        letters.push_back(oneLetterOf({{letter, letter}}));
    }
    return sequenceOf(std::move(letters));
}

LanguagePointer anyText() { return repeated(oneLetterOf({{0, lastLetter}}), 0); }

LanguagePointer before(std::string_view text) {
    std::size_t position = 0;
    if (text.empty()) return oneOf({});
    const char32_t first = nextCodePoint(text, position).value();
    std::vector<LanguagePointer> ways{sequenceOf({}),
                                      sequenceOf({oneLetterOf({{first, first}}), before(text.substr(position))})};
    if (first > 0) ways.push_back(sequenceOf({oneLetterOf({{0, first - 1}}), anyText()}));
    return oneOf(std::move(ways));
}

LanguagePointer paths() {
    const LanguagePointer inName = oneLetterOf({{1, '.'}, {'0', lastLetter}});
    const LanguagePointer noDot = oneLetterOf({{1, '-'}, {'0', lastLetter}});
    const LanguagePointer start =
        oneOf({noDot, sequenceOf({exactly("."), noDot}), sequenceOf({exactly(".."), inName})});
    return oneOf({exactly("/"), repeated(sequenceOf({exactly("/"), start, repeated(inName, 0)}), 1)});
}

LanguagePointer afterFolding(const LanguagePointer& language, bool toUpper) {
    Language folded = *language;
    for (LanguagePointer& part : folded.parts) part = afterFolding(part, toUpper);
    folded.letters.clear();
    constexpr char32_t firstPastAscii = 0x80;
    for (char32_t letter = 0; letter < firstPastAscii; ++letter) {
        const char32_t from = toUpper ? 'a' : 'A';
        const char32_t image = letter >= from && letter < from + 26 ? letter ^ 0x20U : letter;
        if (std::ranges::none_of(language->letters,
                                 [&](const auto& range) { return range.first <= image && image <= range.second; }))
            continue;
        if (folded.letters.empty() || folded.letters.back().second + 1 != letter)
            folded.letters.emplace_back(letter, letter);
        folded.letters.back().second = letter;
    }
    for (const auto& [first, last] : language->letters) {
        if (last >= firstPastAscii) folded.letters.emplace_back(std::max(first, firstPastAscii), last);
    }
    return made(std::move(folded));
}

Letters withinSmtAlphabet(Letters letters) {
    constexpr char32_t lastOfSmt = 0x2FFFF;
    for (auto& [first, last] : letters) {
        if (first > lastOfSmt || (last >= lastOfSmt && last != lastLetter))
            throw Undecided("a test tells apart characters past U+2FFFF, which solvers cannot represent");
        last = std::min(last, lastOfSmt);
    }
    return letters;
}

}  // namespace cac::smt
