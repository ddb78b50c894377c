#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

struct HighestSourceRanks : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool reaches(const ReceiptSet& set, const Int& priority) const override {
        return SymbolicLogic::any(set, [&](std::size_t i) { return at(i).priority >= priority; });
    }
};

struct ImminentDissentOutrun : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] Bool imminentDissent() const override { return truth(false); }
};

Statement conflictPriorityStatement(const EvidencePool& pool, MakeKernel make) {
    const auto kernel = make(pool.setting());
    return statementOf(outrankingLaw(*kernel, kernel->witnesses()), pool.wellFormed() && pool.inOrderOfPriority(),
                       pool.telling());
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
    extendToAllSizes(claim, prover, inEachLogic([]<typename Logic>(const Unknowns<Logic>& any) {
                         const model::Calculus<Logic> kernel(unknownSetting(any));
                         return outrankingLaw(kernel, kernel.withMaximal(unknownField(any, kernel.setting)));
                     }));
}

}  // namespace cac::theorems
