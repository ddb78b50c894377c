#pragma once

#include "checker/encode/values/vocabulary.hpp"

// Operations on strings. Operands are known, and none is Json.
namespace cac::smt {

Formula equalStrings(Vocabulary& vocabulary, const Symbolic& left, const Symbolic& right);
Formula isBefore(Vocabulary& vocabulary, const Symbolic& left, const Symbolic& right);
Formula isPath(Vocabulary& vocabulary, const Symbolic& string);
Symbolic lengthOfString(Vocabulary& vocabulary, const Symbolic& string);

// startsWith, endsWith, contains, matches and isWithin.
Symbolic testText(Vocabulary& vocabulary, const Term& term, const Symbolic& whole, const Symbolic& part);
// Add, and Function::LowerAscii to Function::IndexOf.
Symbolic editText(Vocabulary& vocabulary, const Term& term, const Symbolics& operands);

}  // namespace cac::smt
