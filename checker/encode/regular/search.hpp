#pragma once

#include <functional>
#include <string>
#include <vector>

#include "checker/encode/regular/language.hpp"

namespace cac::smt {

bool accepts(const LanguagePointer& language, std::string_view text);

// The strings that are in some languages and outside others, as one deterministic automaton.
class StringSearch {
public:
    struct Test {
        LanguagePointer language;
        bool wanted;
    };
    // Throws Undecided if that takes too many states.
    explicit StringSearch(const std::vector<Test>& tests);

    [[nodiscard]] bool isEmpty() const;
    bool hasLength(std::size_t length);
    // The nearest lengths that some string has, on either side.
    std::optional<std::size_t> lengthBelow(std::size_t length);
    std::optional<std::size_t> lengthAbove(std::size_t length);

    // Offers the strings, of this length or else the short ones first, until `take` is content, which it must be within
    // `mostRefusals` + 1. Returns whether it was. Plain letters come first.
    bool offer(std::optional<std::size_t> length, std::size_t mostRefusals,
               const std::function<bool(const std::string&)>& take);

private:
    using Layer = std::vector<bool>;
    const Layer& finishingIn(std::size_t letters);
    [[nodiscard]] std::vector<std::pair<char32_t, std::size_t>> alphabet(std::size_t ofEachKind) const;
    bool offerOfLength(std::size_t length, const std::vector<std::pair<char32_t, std::size_t>>& letters,
                       const std::function<bool(const std::string&)>& take);

    std::vector<Letters> kinds_;                  // Of letters that no test tells apart.
    std::vector<std::vector<std::size_t>> next_;  // By state and kind. State 0 is the first.
    std::vector<Layer> layers_;  // For each number of further letters, the states from which they can lead to a string.
    std::optional<std::size_t> layersRepeatFrom_;
};

}  // namespace cac::smt
