#include "core/expression/inspect.hpp"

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

std::vector<const Term*> conjunctsOf(const Term& term) {
    if (term.op != Op::And) return {&term};
    std::vector<const Term*> conjuncts;
    conjuncts.reserve(term.operands.size());
    for (const Term& operand : term.operands) conjuncts.push_back(&operand);
    return conjuncts;
}

std::string textOf(const Expression& expression, const Term& part) {
    return &part == expression.root.get() ? expression.text : expression.text.substr(part.begin, part.end - part.begin);
}

}  // namespace cac
