// model/logic.hpp, against the formula layer's own counters. AnySize takes these functions to mean just this.
#include <set>

#include "checker/calculus/law.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

void defineCount(Law& law, const std::string& what, const Formula& counted, const Formulas& each) {
    for (std::size_t least = 0; least <= each.size() + 1; ++least)
        law.define(what + " reaches a number", counted >= Unknowns<SymbolicLogic>::termOf(least),
                   {{"that many are there", atLeast(least, each)}});
}

Law finiteRangesLaw(const Unknowns<SymbolicLogic>& any) {
    using Logic = SymbolicLogic;
    const auto indices = any.indices("index");
    const Formulas flags = any.range("flag", [](const auto& one) { return one.flag("value"); });
    const Formulas numbers = any.range("number", [](const auto& one) { return one.integer("value"); });
    Formulas isLast;
    Formulas lowerBounds{any.integer("start") >= any.integer("bound")};
    Formula total = number(0);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        Formulas repeats;
        for (std::size_t later = i + 1; later < numbers.size(); ++later)
            repeats.push_back(numbers[later] == numbers[i]);
        isLast.push_back(!anyOf(repeats));
        lowerBounds.push_back(numbers[i] >= any.integer("bound"));
        total = numbers[i] + total;
    }
    Law law;
    law.define("`any` holds", Logic::any(flags, std::identity()), {{"one does", anyOf(flags)}});
    law.define("`all` holds", Logic::all(flags, std::identity()), {{"each does", allOf(flags)}});
    defineCount(law, "`count`", Logic::count(flags, std::identity()), flags);
    defineCount(law, "`size`", Logic::size(indices), Formulas(any.size, truth(true)));
    defineCount(law, "`distinct`", Logic::distinct(indices, [&](std::size_t i) { return numbers.at(i); }), isLast);
    law.conclude("`sum` is the sum", Logic::sum(numbers, std::identity()) == total);
    law.define("`least` reaches a number",
               Logic::least(any.integer("start"), numbers, std::identity()) >= any.integer("bound"),
               {{"each does", allOf(lowerBounds)}});

    std::set<std::set<std::size_t>> different;
    const auto subsets = Logic::nonEmptySubsets(flags);
    for (const auto& subset : subsets) {
        const std::set<std::size_t> members(subset.begin(), subset.end());
        if (!members.empty() && members.size() == subset.size() && *members.rbegin() < any.size)
            different.insert(members);
    }
    law.conclude("`nonEmptySubsets` gives each once",
                 truth(different.size() == subsets.size() && subsets.size() + 1 == std::size_t{1} << any.size));

    using Plain = model::ConcreteLogic;
    law.conclude("plain values are as they are given",
                 truth(Plain::truth(true) && !Plain::truth(false) && Plain::number(2) == 2 &&
                       Plain::choose(true, 1, 2) == 1 && Plain::choose(false, 1, 2) == 2));
    return law;
}

}  // namespace

void finiteRangesAreExact(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.bounds = "ranges of 0, 1 and 3 elements";
    if (!holdsAtSmallSizes(claim, prover, finiteRangesLaw)) return;
    claim.status = ClaimStatus::Proved;
    claim.message = "the model's quantifiers, counts, sums, minima and subsets are those of mathematics";
}

}  // namespace cac::theorems
