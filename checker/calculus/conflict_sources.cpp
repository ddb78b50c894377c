#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

struct ReceiptsCountedAsSources : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool hasEnoughSources(const ReceiptSet& set) const override {
        return SymbolicLogic::size(set) >= setting.minSources;
    }
};

struct NoRetraction : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool retracted(const Item& /*item*/) const override { return truth(false); }
};

Statement conflictSourcesStatement(const EvidencePool& pool, MakeKernel make) {
    const Setting& setting = pool.setting();
    const auto kernel = make(setting);
    const Kernel::Field field = kernel->witnesses();
    const Paper<SymbolicLogic> paper{setting};
    const Formulas standsBy =
        SymbolicLogic::map(setting.evidence, [&](const auto& item) { return paper.says(item, Side::Positive); });
    Formulas sound;
    for (const auto& one : field) {
        if (one.side != Side::Positive) continue;
        Formulas parts{setting.minSources <= number(static_cast<std::int64_t>(one.members.size()))};
        for (const std::size_t i : one.members) {
            parts.push_back(standsBy[i]);
            for (const std::size_t j : one.members) {
                if (j < i) parts.push_back(kernel->at(i).source != kernel->at(j).source);
            }
        }
        sound.push_back(implies(one.maximal, allOf(parts)));
    }
    const Kernel real(setting);
    Telling telling = pool.telling();
    telling.wishes.insert(telling.wishes.begin(), !real.discharge(real.witnesses()).satisfied);
    return {pool.wellFormed() && kernel->discharge(field).satisfied, {allOf(sound)}, telling};
}

}  // namespace

void aSourceCountsOnce(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const EvidencePool pool(bounds.receipts);
    pool.describe(claim);
    prove(claim, prover, "a satisfying witness has minSources different sources, none of which has since taken it back",
          conflictSourcesStatement(pool, kernelOf<Kernel>),
          {{"receipts-counted-as-sources", "A calculus that counts receipts, not sources, would permit this.",
            conflictSourcesStatement(smallPool(), kernelOf<ReceiptsCountedAsSources>)},
           {"no-retraction", "A calculus in which a source's later no leaves its yes standing would permit this.",
            conflictSourcesStatement(smallPool(), kernelOf<NoRetraction>)}});
}

}  // namespace cac::theorems
