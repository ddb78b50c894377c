#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

using Contestant = Kernel::Field::value_type;

struct DissentOverlooked : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] model::Outcome<SymbolicLogic> discharge(const Field& field) const override {
        auto outcome = Kernel::discharge(field);
        outcome.satisfied = outcome.satisfied || outcome.conflict;
        return outcome;
    }
};

// A priority counts as attained even where its receipts form no valid witness.
struct InvalidSetsOutrank : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Field withMaximal(const Field& given) const override {
        Field field = Kernel::withMaximal(given);
        for (Contestant& one : field) {
            one.maximal = one.maximal && SymbolicLogic::all(setting.evidence, [&](const Item& item) {
                              return one.veto || !eligible(item) || reaches(one.members, item.priority);
                          });
        }
        return field;
    }
};

Statement conflictOutcomesStatement(const EvidencePool& pool, MakeKernel make) {
    const auto kernel = make(pool.setting());
    return statementOf(exclusiveOutcomesLaw(*kernel, kernel->witnesses()),
                       pool.wellFormed() && pool.inOrderOfPriority(), pool.telling());
}

// Which witnesses are maximal is a premise. Working it out here too is beyond a second solver.
template <typename Logic>
Law anyOutcomesLaw(const Unknowns<Logic>& any) {
    const Paper<Logic> paper{unknownSetting(any)};
    const auto field = unknownField(any, paper.given);
    const Formula isVetoed = Logic::any(field, [](const auto& one) { return one.veto; });
    Law law = exclusiveOutcomesLaw(model::Calculus<Logic>(paper.given), field);
    law.premises = Logic::all(
        field, [&](const auto& one) { return one.maximal == choose(isVetoed, one.veto, paper.isBest(one, field)); });
    return law;
}

}  // namespace

void outcomesAreExclusiveAndExhaustive(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const EvidencePool pool(bounds.receipts);
    pool.describe(claim);
    claim.assumptions.emplace_back(EvidencePool::orderAssumption);
    prove(
        claim, prover,
        "exactly one of satisfied (or withheld for imminent dissent), violated, conflict and no witness holds, the "
        "last just when no witness is valid",
        conflictOutcomesStatement(pool, kernelOf<AnyConstraints>),
        {{"dissent-overlooked",
          "A calculus that is satisfied by any maximal positive witness would find this both satisfied and in "
          "conflict.",
          conflictOutcomesStatement(smallPool(), kernelOf<DissentOverlooked>)},
         {"invalid-sets-outrank",
          "A calculus in which any eligible receipt outranks lower priorities would report no witness here, though one "
          "is valid.",
          conflictOutcomesStatement(smallPool(), kernelOf<InvalidSetsOutrank>)}});
    claim.assumptions.emplace_back("at any size, the maximal witnesses are as discharge-is-as-stated says");
    extendToAllSizes(claim, prover, inEachLogic([](const auto& any) { return anyOutcomesLaw(any); }));
}

}  // namespace cac::theorems
