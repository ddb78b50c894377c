#pragma once

#include "checker/encode/values/vocabulary.hpp"

// Ints, doubles, times and durations. Operands are known, and none is Json.
namespace cac::smt {

inline bool isNumber(const Symbolic& value) { return value.kind == Kind::Int || value.kind == Kind::Double; }

// `op` is Equal or an order. The operands are two numbers, two times or two durations.
Formula compareNumbers(Vocabulary& vocabulary, Op op, const Symbolic& left, const Symbolic& right);

// Negate to Remainder. Unknown for kinds that the operator does not take.
Symbolic arithmetic(Vocabulary& vocabulary, const Term& term, const Symbolics& operands);
Symbolic sumOfList(Vocabulary& vocabulary, const Term& term, const Symbolic& list);

// Function::Int to Function::Duration.
Symbolic convert(Vocabulary& vocabulary, const Term& term, const Symbolic& operand);
// A number as a list's index: known where it is whole.
Symbolic asIndex(Vocabulary& vocabulary, const Symbolic& operand);

}  // namespace cac::smt
