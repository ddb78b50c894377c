#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

struct VetoNeedsAQuorum : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool isVeto(const ReceiptSet& set, Side side) const override {
        return Kernel::isVeto(set, side) && meetsConstraints(set, side);
    }
};

struct VetoRanksByPriority : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Field withMaximal(const Field& given) const override {
        Field field = given;
        for (auto& one : field) one.veto = truth(false);
        return Kernel::withMaximal(field);
    }
};

Statement conflictVetoStatement(const EvidencePool& pool, MakeKernel make) {
    const auto kernel = make(pool.setting());
    Telling telling = pool.telling();
    telling.tellable = telling.tellable && kernel->discharge(kernel->witnesses()).satisfied;
    return statementOf(vetoLaw(*kernel, {}), pool.wellFormed(), telling);
}

}  // namespace

void aVetoAlwaysWins(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const EvidencePool pool(bounds.receipts);
    pool.describe(claim);
    prove(claim, prover,
          "one eligible negative receipt of a veto source violates the obligation, whatever else is held",
          conflictVetoStatement(pool, kernelOf<AnyConstraints>),
          {{"veto-needs-a-quorum", "A calculus in which a veto must meet the set constraints would permit this.",
            conflictVetoStatement(smallPool(), kernelOf<VetoNeedsAQuorum>)},
           {"veto-ranks-by-priority", "A calculus in which a veto has only its source's priority would permit this.",
            conflictVetoStatement(smallPool(), kernelOf<VetoRanksByPriority>)}});
    extendToAllSizes(claim, prover, inEachLogic([]<typename Logic>(const Unknowns<Logic>& any) {
                         return vetoLaw(UnderAnyConstraints<Logic>(unknownSetting(any)), any.indices("receipt"));
                     }));
}

}  // namespace cac::theorems
