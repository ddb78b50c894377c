#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

struct HighestSourceRanks : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool reaches(const ReceiptSet& set, const Int& priority) const override {
        return any(set, [&](std::size_t i) { return at(i).priority >= priority; });
    }
};

struct ImminentDissentOutrun : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool imminentDissent() const override { return truth(false); }
};

// `level` is free, so this speaks of the priority of every valid negative witness at once.
Statement conflictPriorityStatement(const EvidencePool& pool, MakeKernel make) {
    const Setting& setting = pool.setting();
    const auto kernel = make(setting);
    const Kernel::Field field = kernel->witnesses();
    const Formula level = intVariable("level");
    Formulas dissent;
    Formulas support;
    for (const auto& one : field) {
        const bool positive = one.side == Side::Positive;
        const Formula ranks = kernel->all(one.members, [&](std::size_t i) {
            return positive ? kernel->at(i).priority > level : kernel->at(i).priority >= level;
        });
        (positive ? support : dissent).push_back(one.valid && ranks);
    }
    const Formula aboutToCount = kernel->any(setting.evidence, [&](const Kernel::Item& item) {
        return allOf({item.relevant, item.trusted, item.versionMatches, item.denies, setting.now < item.observedAt,
                      item.observedAt <= setting.now + setting.clockSkew});
    });
    return {pool.wellFormed() && pool.inOrderOfPriority() && kernel->discharge(field).satisfied,
            {implies(anyOf(dissent), anyOf(support)) && !aboutToCount},
            pool.telling()};
}

}  // namespace

void supportMustOutrankDissent(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const EvidencePool pool(bounds.receipts);
    pool.describe(claim);
    claim.assumptions.emplace_back(EvidencePool::orderAssumption);
    prove(claim, prover,
          "a satisfied obligation has a witness strictly above every valid negative one, and no dissent within the "
          "clock skew",
          conflictPriorityStatement(pool, kernelOf<AnyConstraints>),
          {{"highest-source-ranks", "A calculus that ranks a witness by its most preferred source would permit this.",
            conflictPriorityStatement(smallPool(), kernelOf<HighestSourceRanks>)},
           {"imminent-dissent-outrun",
            "A calculus that ignores dissent from a clock that runs slightly ahead would permit this.",
            conflictPriorityStatement(smallPool(), kernelOf<ImminentDissentOutrun>)}});
}

}  // namespace cac::theorems
