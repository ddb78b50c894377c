#include "core/expression/inspect.hpp"

#include <algorithm>

namespace cac {
namespace {

void collect(const Term& term, Op variable, NameSet& names) {
    if (term.op == variable) names.insert(term.name);
    for (const Term& operand : term.operands) collect(operand, variable, names);
}

}  // namespace

NameSet namesRead(const Term& term, Op variable) {
    NameSet names;
    collect(term, variable, names);
    return names;
}

bool mentions(const Term& term, Op op) {
    return term.op == op || std::ranges::any_of(term.operands, [&](const Term& one) { return mentions(one, op); });
}

std::vector<const Term*> conjunctsOf(const Term& term) {
    if (term.op != Op::And) return {&term};
    std::vector<const Term*> conjuncts;
    conjuncts.reserve(term.operands.size());
    for (const Term& operand : term.operands) conjuncts.push_back(&operand);
    return conjuncts;
}

std::string textOf(const Expression& expression, const Term& part) {
    if (&part == expression.root.get()) return expression.text;
    return (part.definition ? part.definition->text : expression.text).substr(part.begin, part.end - part.begin);
}

std::size_t startOf(const Term& term) { return term.definition ? term.position : term.begin; }

}  // namespace cac
