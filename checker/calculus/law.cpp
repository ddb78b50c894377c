#include "checker/calculus/law.hpp"

#include <fmt/core.h>

namespace cac::theorems {
namespace {

using namespace smt;

// A counterexample of any size would only time out the proof, and these name it.
constexpr auto smallSizes = std::to_array<std::size_t>({3, 1, 0});

bool holdsAtAllSizes(Claim& claim, Prover& prover, const LawInEachLogic& stated) {
    if (!holdsAtSmallSizes(claim, prover, stated.bounded)) return false;
    AnySize::takeNotes();
    const Law law = stated.anySize({});
    Formulas given{law.premises, AnySize::takeNotes()};
    for (const Law::Part& fact : law.byFiniteness) {
        given.push_back(fact.holds);
        claim.assumptions.push_back("as ranges are finite, " + fact.text);
    }
    if (!prover.isSatisfiable(claim, "At any size, can the premises hold?", allOf(given)))
        throw Undecided("at any size the premises cannot hold, so this would say nothing");
    for (const Law::Part& conclusion : law.conclusions) {
        if (prover.isSatisfiable(claim, "At any size, can it fail that " + conclusion.text + "?",
                                 allOf(given) && !conclusion.holds))
            throw Undecided("it is true at small sizes, but does not follow for all, that " + conclusion.text);
    }
    claim.figures["forAllSizes"] = true;
    return true;
}

}  // namespace

void Law::define(const std::string& subject, const Formula& defined, const std::vector<Part>& parts) {
    Formulas all;
    for (const Part& part : parts) {
        conclude(subject + " only if " + part.text, implies(defined, part.holds));
        all.push_back(part.holds);
    }
    conclude(subject + (parts.size() == 1 ? " if " + parts[0].text : " if all of its conditions hold"),
             implies(allOf(all), defined));
}

bool holdsAtSmallSizes(Claim& claim, Prover& prover, const std::function<Law(const Unknowns<SymbolicLogic>&)>& state) {
    for (const std::size_t size : smallSizes) {
        Law law = state({size});
        law.conclusions.insert(law.conclusions.end(), law.byFiniteness.begin(), law.byFiniteness.end());
        Formulas all;
        for (const Law::Part& conclusion : law.conclusions) all.push_back(conclusion.holds);
        const auto failure = prover.solve(claim, fmt::format("With {} of each thing, can any part fail?", size),
                                          law.premises && !allOf(all));
        if (failure) {
            const auto fails = [&](const Law::Part& part) { return !failure->holds(part.holds); };
            claim.status = ClaimStatus::Refuted;
            claim.message = fmt::format("with {} of each thing, it is false that {}", size,
                                        std::ranges::find_if(law.conclusions, fails)->text);
            return false;
        }
        if (size == smallSizes.front() &&
            !prover.isSatisfiable(claim, "Can the premises hold?", law.premises && law.instance))
            throw Undecided("the premises cannot hold, so this would say nothing");
    }
    return true;
}

void proveForAllSizes(Claim& claim, Prover& prover, const std::string& theorem, const LawInEachLogic& law) {
    claim.bounds = "for all sizes";
    if (!holdsAtAllSizes(claim, prover, law)) return;
    claim.status = ClaimStatus::Proved;
    claim.message = theorem;
}

void extendToAllSizes(Claim& claim, Prover& prover, const LawInEachLogic& law) {
    if (claim.status == ClaimStatus::Proved && holdsAtAllSizes(claim, prover, law))
        claim.bounds = "for all sizes; also searched for " + claim.bounds;
}

}  // namespace cac::theorems
