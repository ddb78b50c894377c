#pragma once

#include "checker/encode/values/vocabulary.hpp"

namespace cac::smt {

using OfIndex = std::function<Formula(const Formula& index)>;

// "The test holds at some index below `count`", which is at most `most`. It is said of one index: a variable that means
// "one where the test holds, if there is any". So it holds no quantifier, and is exact for lists of every length.
Formula someIndex(Vocabulary& vocabulary, const Formula& count, std::int64_t most, const OfIndex& test);

// The terms that a query uses as indexes, with their values in its model. The oldest come first.
std::vector<std::pair<Formula, std::int64_t>> indexTermsOf(const Review& review);

}  // namespace cac::smt
