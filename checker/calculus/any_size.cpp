#include "checker/calculus/any_size.hpp"

#include <stdexcept>
#include <utility>

namespace cac::theorems {
namespace {

struct Notes {
    std::size_t depth = 0;
    std::size_t numbers = 0;
    smt::Formulas facts;
    std::vector<std::pair<smt::Formula, smt::Formula>> sums;  // Each with its term.
};

Notes& notesOfThread() {
    thread_local Notes notes;
    return notes;
}

}  // namespace

smt::Formula applied(smt::Sort sort, std::string name, smt::Formulas arguments) {
    return smt::Formula(
        {.op = smt::Operator::Variable, .sort = sort, .text = std::move(name), .arguments = std::move(arguments)});
}

Bound::Bound(smt::Sort sort)
    : variable(applied(sort, (sort == smt::Sort::Set ? "set" : "one") + std::to_string(++notesOfThread().depth), {})) {}

Bound::~Bound() { --notesOfThread().depth; }

smt::Formula AnySize::summand() { return applied(smt::Sort::Element, "summand", {}); }

smt::Formula AnySize::freshNumber(const std::string& kind) {
    if (notesOfThread().depth > 0)
        throw std::logic_error("one number cannot stand for a sum or a minimum under a quantifier");
    return smt::intVariable(kind + std::to_string(++notesOfThread().numbers));
}

smt::Formula AnySize::noteSum(Int term) {
    return notesOfThread().sums.emplace_back(freshNumber("sum"), std::move(term)).first;
}

void AnySize::note(Bool fact) { notesOfThread().facts.push_back(std::move(fact)); }

void AnySize::sumsGrowOnlyAt(const Index& index, const Int& amount) {
    for (const auto& [greater, greaterTerm] : notesOfThread().sums) {
        for (const auto& [lesser, lesserTerm] : notesOfThread().sums) {
            const Bool isBounded =
                smt::forEvery(summand(), greaterTerm <= lesserTerm + choose(summand() == index, amount, number(0)));
            if (greater.identity() != lesser.identity()) note(smt::implies(isBounded, greater <= lesser + amount));
        }
    }
}

smt::Formula AnySize::takeNotes() { return smt::allOf(std::exchange(notesOfThread(), {}).facts); }

}  // namespace cac::theorems
