#pragma once

#include "checker/encode/values/vocabulary.hpp"

// Lists and maps of any size. Nothing here heeds whether a container is known.
namespace cac::smt {

// Past this code lie the keys that a model's maps hold and no query speaks of.
constexpr std::int64_t unseenKeys = 1'000'000'000'000;

inline Formula isBelow(const Formula& index, const Formula& count) { return number(0) <= index && index < count; }

Symbolic listOf(Vocabulary& vocabulary, const Symbolics& items);
// The keys are strings, and all differ. One is there where its value is known.
using Entries = std::vector<std::pair<Symbolic, Symbolic>>;
Compound mapOf(Vocabulary& vocabulary, const Entries& entries);

// The same run, making each item once.
Run remembering(Vocabulary& vocabulary, Run run);
// The items of a list in their order, with no gaps.
Run inOrder(Vocabulary& vocabulary, const Compound& list);

// Whether the test holds of some item of a list, or key of a map. It is kept, so it must own what it reads.
Formula someItem(Vocabulary& vocabulary, const Compound& container,
                 const std::function<Formula(const Symbolic&)>& test);
Symbolic sizeOf(Vocabulary& vocabulary, const Compound& container);
// Of ints or durations. The result is exact, and may lie outside 64 bits.
struct Sum {
    Formula value;
    std::int64_t leastItem = 0;  // These two take in 0.
    std::int64_t mostItem = 0;
};
Sum sumOf(Vocabulary& vocabulary, const Compound& list, Kind kind);

// Equal only for values that are equal in every model.
std::string describe(Vocabulary& vocabulary, const Symbolic& value);

}  // namespace cac::smt
