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
    void markMaximal(Field& field) const override {
        Kernel::markMaximal(field);
        for (Contestant& one : field) {
            one.maximal = one.maximal && all(setting.evidence, [&](const Item& item) {
                              return one.veto || !eligible(item) || reaches(one.members, item.priority);
                          });
        }
    }
};

Statement conflictOutcomesStatement(const EvidencePool& pool, MakeKernel make) {
    const auto kernel = make(pool.setting());
    const Kernel::Field field = kernel->witnesses();
    const auto outcome = kernel->discharge(field);
    const Formulas outcomes{outcome.satisfied, outcome.withheld, outcome.violated, outcome.conflict, outcome.noWitness};
    const Formula anyValid = someWitness(field, Side::Positive, &Contestant::valid) ||
                             someWitness(field, Side::Negative, &Contestant::valid);
    return {pool.wellFormed() && pool.inOrderOfPriority(),
            {anyOf(outcomes) && !atLeast(2, outcomes) && outcome.noWitness == !anyValid},
            pool.telling()};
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
}

}  // namespace cac::theorems
