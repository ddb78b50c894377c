#pragma once

#include <set>
#include <string>
#include <vector>

#include "core/expression/tree.hpp"

namespace cac {

using NameSet = std::set<std::string, std::less<>>;

// The names of the facts (Op::Fact), parameters (Op::Param) or reported facts (Op::Observed) that a term mentions,
// in whatever way and through whatever definitions. No expression reaches one without naming it.
NameSet namesRead(const Term& term, Op variable);

// Whether the term holds this operator anywhere, as in mentions(term, Op::Now).
bool mentions(const Term& term, Op op);

// The operands of a top-level &&, those of a definition among them too, or the term itself.
std::vector<const Term*> conjunctsOf(const Term& term);

// How `part`, a term of `expression`, was written, there or in a definition. Unless it has a free Variable,
// the text means the same wherever the expression could stand.
std::string textOf(const Expression& expression, const Term& part);

// The byte of the expression's own text at which to point for the start of a term.
std::size_t startOf(const Term& term);

}  // namespace cac
