#pragma once

#include "checker/encode/values/vocabulary.hpp"

namespace cac::smt {

// Function::GetFullYear to Function::GetMilliseconds. Operands are known, and none is Json.
Symbolic readClock(Vocabulary& vocabulary, const Term& term, const Symbolics& operands);

// Whether a term's value may depend on the machine's tzdata.
bool readsTimeZones(const Term& term);

}  // namespace cac::smt
