#pragma once

#include <set>
#include <string>
#include <vector>

#include "core/expression/tree.hpp"

namespace cac {

using NameSet = std::set<std::string, std::less<>>;

// The names of the facts (Op::Fact) or parameters (Op::Param) that a term mentions.
NameSet namesRead(const Term& term, Op variable);

// The operands of a top-level &&, or the term itself.
std::vector<const Term*> conjunctsOf(const Term& term);

// How `part`, a term of `expression`, was written.
std::string textOf(const Expression& expression, const Term& part);

}  // namespace cac
