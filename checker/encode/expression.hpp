#pragma once

#include <functional>

#include "checker/encode/values/vocabulary.hpp"

namespace cac::smt {

// Gives the value of a Fact, Param, Principal, Now or Observed term. A parameter is unknown only where it is absent.
using Lookup = std::function<Symbolic(const Term&)>;

// The three-valued meaning of a term.
Symbolic encode(const Term& term, const Lookup& lookup, Vocabulary& vocabulary);

}  // namespace cac::smt
