#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "core/expression/parse.hpp"
#include "core/expression/spelling.hpp"

// How the parser makes terms of what it has read. Each throws Refused.
namespace cac::terms {

// A term that starts with `first`, or with its operator if that comes earlier.
Term startingWith(Op op, std::size_t position, Term first);
void addOperand(Term& term, Term operand);

Value numberOf(std::string_view written, bool negative, std::size_t position);

// `params` itself, which stays in no finished tree.
Term parameters(std::size_t position);
bool isParameters(const Term& term);
// `container.key` or `container[key]`, and `item in container`.
Term selection(Op op, std::size_t position, Term container, Term key);
Term membership(std::size_t position, Term item, Term container);

const Callee& calleeNamed(std::string_view name, bool isMethod, std::size_t position);
// A comprehension's second operand is the Variable that it binds.
Term call(const Callee& callee, bool isMethod, std::size_t position, std::vector<Term> operands, Allowance& allowance);

void limitDepth(std::size_t depth, std::size_t position);
// Refuses a finished tree that is too deep, or that uses `params` as a whole.
void checkShape(const Term& root);

}  // namespace cac::terms
