#include "checker/encode/textual_strings.hpp"

#include <algorithm>

#include "core/expression/spelling.hpp"

namespace cac::smt {
namespace {

bool searches(const Term& term) {
    return term.op == Op::StartsWith || term.op == Op::EndsWith || term.op == Op::Contains ||
           (term.op == Op::Call && term.function == Function::IsWithin);
}

bool joinsToLiteral(const Term& term) {
    return term.op == Op::Add && std::ranges::any_of(term.operands, [](const Term& one) {
               return one.op == Op::Literal && kindOf(one.literal) == Kind::String;
           });
}

bool passesOn(const Term& term, std::size_t operand) {
    if (term.op == Op::Conditional || term.op == Op::Transform) return operand > 0;
    if (term.op == Op::Index || term.op == Op::OptionalIndex || term.op == Op::Filter) return operand == 0;
    if (term.op != Op::Call)
        return term.op == Op::Add || term.op == Op::ListOf || term.op == Op::MapOf || term.op == Op::OptionalParam;
    return term.function == Function::Dyn || term.function == Function::String ||
           (term.function >= Function::OptionalOf && term.function <= Function::OrValue &&
            term.function != Function::HasValue);
}

}  // namespace

std::vector<TextualStrings::Variable> TextualStrings::sourcesOf(const Term& term, const Bound& bound) {
    if (term.op == Op::Variable) return bound.contains(term.name) ? bound.at(term.name) : std::vector<Variable>();
    if (term.op == Op::Fact || term.op == Op::Observed) return {{Op::Fact, term.name}};
    if (term.op == Op::Param || term.op == Op::Principal) return {{term.op, term.name}};
    std::vector<Variable> all;
    std::vector<Variable> passed;
    std::size_t varying = 0;
    for (std::size_t i = 0; i < term.operands.size(); ++i) {
        Bound inner = bound;
        if (i == 1 && isComprehension(term.op)) inner[term.name] = all;
        const auto own = sourcesOf(term.operands[i], inner);
        if (!own.empty()) ++varying;
        all.insert(all.end(), own.begin(), own.end());
        if (passesOn(term, i)) passed.insert(passed.end(), own.begin(), own.end());
    }
    const bool needsText = (searches(term) && varying == 2) || (joinsToLiteral(term) && varying > 0);
    link(needsText || term.op == Op::Equal || term.op == Op::NotEqual || term.op == Op::Member ? all : passed);
    if (needsText) mark(all[0]);
    return passed;
}

void TextualStrings::link(const std::vector<Variable>& variables) {
    for (std::size_t i = 1; i < variables.size(); ++i) {
        links_[variables[0]].insert(variables[i]);
        links_[variables[i]].insert(variables[0]);
        if (contains(variables[0])) mark(variables[i]);
        if (contains(variables[i])) mark(variables[0]);
    }
}

void TextualStrings::mark(const Variable& variable) {
    if (!textual_.insert(variable).second) return;
    for (const Variable& linked : links_[variable]) mark(linked);
}

}  // namespace cac::smt
