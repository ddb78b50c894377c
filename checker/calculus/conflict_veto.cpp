#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

struct VetoNeedsAQuorum : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool isVeto(const ReceiptSet& set, Side side) const override {
        return Kernel::isVeto(set, side) && meetsConstraints(set);
    }
};

struct VetoRanksByPriority : Kernel {
    using Kernel::Kernel;
    void markMaximal(Field& field) const override {
        for (auto& one : field) one.veto = truth(false);
        Kernel::markMaximal(field);
    }
};

Statement conflictVetoStatement(const EvidencePool& pool, MakeKernel make) {
    const auto kernel = make(pool.setting());
    const auto outcome = kernel->discharge(kernel->witnesses());
    const Formula vetoed = kernel->any(kernel->setting.evidence, [&](const Kernel::Item& item) {
        return kernel->eligible(item) && item.denies && item.fromVetoSource;
    });
    Telling telling = pool.telling();
    telling.tellable = telling.tellable && outcome.satisfied;
    return {pool.wellFormed() && vetoed, {outcome.violated && !outcome.satisfied}, telling};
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
}

}  // namespace cac::theorems
