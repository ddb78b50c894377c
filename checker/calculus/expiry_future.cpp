#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

struct NoLowerTimeBound : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool timely(const Item& item) const override {
        return setting.now - item.observedAt <= setting.maxFreshness;
    }
};

struct NoUpperTimeBound : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool timely(const Item& item) const override { return item.observedAt <= setting.now; }
};

Statement expiryFutureStatement(const EvidencePool& pool, MakeKernel make) {
    const Setting& setting = pool.setting();
    const auto kernel = make(setting);
    const Kernel::Item& receipt = kernel->at(0);
    Telling telling = pool.telling();
    telling.tellable = telling.tellable && kernel->discharge(kernel->witnesses()).satisfied;
    return {pool.wellFormed() && kernel->eligible(receipt),
            {receipt.observedAt <= setting.now && setting.now <= receipt.observedAt + setting.maxFreshness},
            telling};
}

}  // namespace

void noFutureReceiptIsEligible(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    const EvidencePool pool(1);
    claim.bounds = "for all sizes: eligibility reads one receipt, and times are unbounded integers";
    claim.figures["forAllSizes"] = true;
    claim.assumptions = {"all times are on one scale"};
    prove(
        claim, prover, "no receipt is eligible before it is observed, or after its freshness ends",
        expiryFutureStatement(pool, kernelOf<Kernel>),
        {{"no-lower-time-bound", "A calculus that bounds only a receipt's age would permit this on a future-dated one.",
          expiryFutureStatement(pool, kernelOf<NoLowerTimeBound>)},
         {"no-upper-time-bound", "A calculus that refuses only future-dated receipts would permit this on a stale one.",
          expiryFutureStatement(pool, kernelOf<NoUpperTimeBound>)}});
}

}  // namespace cac::theorems
