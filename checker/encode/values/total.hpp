#pragma once

#include "checker/encode/values/quantifier.hpp"

namespace cac::smt {

struct Weights {
    Formula count;
    std::int64_t mostCount;
    OfIndex at;
    std::int64_t least;  // Of each.
    std::int64_t most;
};

// Their sum: written out if they are few, and otherwise a variable that lemmas pin down.
Formula totalOf(Vocabulary& vocabulary, const Weights& weights);

}  // namespace cac::smt
