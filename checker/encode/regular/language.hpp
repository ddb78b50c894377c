#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

// Regular languages over all of Unicode. Every test of a string against a literal is one.
namespace cac::smt {

using Letters = std::vector<std::pair<char32_t, char32_t>>;  // Ranges of code points, ascending, ends included.
constexpr char32_t lastLetter = 0x10FFFF;

struct Language;
using LanguagePointer = std::shared_ptr<const Language>;

struct Language {
    enum class Form { OneOf, Sequence, Repeat };
    Form form = Form::OneOf;
    Letters letters;  // OneOf is any of these letters, or of its parts.
    std::vector<LanguagePointer> parts;
    std::size_t least = 0;  // Repeat has one part. `most` is never 0.
    std::optional<std::size_t> most;
};

LanguagePointer oneLetterOf(Letters letters);
LanguagePointer oneOf(std::vector<LanguagePointer> parts);
LanguagePointer sequenceOf(std::vector<LanguagePointer> parts);
LanguagePointer repeated(const LanguagePointer& part, std::size_t least, std::optional<std::size_t> most = {});
LanguagePointer exactly(std::string_view text);
LanguagePointer anyText();

// The strings that come before this one, by code point.
LanguagePointer before(std::string_view text);

// Absolute POSIX paths in normal form.
LanguagePointer paths();

// The strings that are in the language once their ASCII letters are all of one case.
LanguagePointer afterFolding(const LanguagePointer& language, bool toUpper);

// The strings in which RE2 finds the pattern, which must compile. Null if it tests a line's or a word's edge, or a
// byte.
LanguagePointer languageOfPattern(std::string_view pattern);

// SMT-LIB's alphabet ends at U+2FFFF, which then stands for all later letters. Throws Undecided if these tell them
// apart.
Letters withinSmtAlphabet(Letters letters);

}  // namespace cac::smt
