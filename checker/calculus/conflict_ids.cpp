// The kernel knows a receipt only by its place in the order of ids. Exchanges of neighbours generate every
// reordering, so an outcome that survives each of them survives any renaming.

#include <fmt/core.h>

#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

struct TieBrokenById : Kernel {
    using Kernel::Kernel;
    [[nodiscard]] model::Outcome<SymbolicLogic> discharge(const Field& field) const override {
        Bool firstAffirms = truth(false);
        for (std::size_t i = setting.evidence.size(); i-- > 0;)
            firstAffirms = choose(eligible(at(i)), at(i).affirms, firstAffirms);
        auto outcome = Kernel::discharge(field);
        outcome.satisfied = outcome.satisfied || (outcome.conflict && firstAffirms);
        outcome.violated = outcome.violated || (outcome.conflict && !firstAffirms);
        outcome.conflict = truth(false);
        return outcome;
    }
};

using Contestant = Kernel::Field::value_type;

// One exchange of ids, followed through the kernel's three steps. Each step is proved for any input that the one
// before could give it, which keeps the queries small enough for a second solver.
class Exchange {
public:
    Exchange(const EvidencePool& pool, MakeKernel make, std::size_t first)
        : before_(make(pool.setting())), after_(make(pool.withSwapped(first))), first_(first) {}

    [[nodiscard]] Formula keepsValidity() const {
        const Kernel::Field before = renamed(before_->witnesses());
        const Kernel::Field after = after_->witnesses();
        return agree(before, after, &Contestant::valid) && agree(before, after, &Contestant::veto);
    }

    [[nodiscard]] Formula keepsMaximality(const Kernel::Field& before) const {
        return agree(renamed(before_->withMaximal(before)), after_->withMaximal(renamed(before)), &Contestant::maximal);
    }

    [[nodiscard]] Formula keepsOutcome(const Kernel::Field& field) const {
        const auto before = before_->discharge(field);
        const auto after = after_->discharge(renamed(field));
        return allOf({before.satisfied == after.satisfied, before.violated == after.violated,
                      before.conflict == after.conflict, before.noWitness == after.noWitness,
                      before.withheld == after.withheld});
    }

private:
    [[nodiscard]] Kernel::Field renamed(const Kernel::Field& field) const {
        Kernel::Field result = field;
        for (Contestant& one : result) {
            const ReceiptSet formerly = swapped(one.members, first_);
            const auto same = std::ranges::find_if(
                field, [&](const Contestant& other) { return other.side == one.side && other.members == formerly; });
            one = {one.members, one.side, same->valid, same->veto, same->maximal};
        }
        return result;
    }

    static Formula agree(const Kernel::Field& left, const Kernel::Field& right, Formula Contestant::* quality) {
        Formulas same;
        for (std::size_t i = 0; i < left.size(); ++i) same.push_back(left[i].*quality == right[i].*quality);
        return allOf(same);
    }

    std::unique_ptr<Kernel> before_;
    std::unique_ptr<Kernel> after_;
    std::size_t first_;
};

Statement conflictIdsStatement(const EvidencePool& pool, MakeKernel make) {
    Statement statement{pool.wellFormed(), {}, pool.telling()};
    Kernel::Field anyField = make(pool.setting())->witnesses();
    Formulas isReal{statement.telling.tellable};
    for (std::size_t i = 0; i < anyField.size(); ++i) {
        const auto loosen = [&](Formula& quality, std::string_view name) {
            const Formula free = boolVariable(fmt::format("witness{}.{}", i + 1, name));
            isReal.push_back(free == quality);
            quality = free;
        };
        loosen(anyField[i].valid, "valid");
        loosen(anyField[i].veto, "veto");
        loosen(anyField[i].maximal, "maximal");
    }
    statement.telling.tellable = allOf(isReal);
    for (std::size_t first = 0; first + 1 < pool.setting().evidence.size(); ++first) {
        const Exchange exchange(pool, make, first);
        statement.conclusions.insert(
            statement.conclusions.end(),
            {exchange.keepsValidity(), exchange.keepsMaximality(anyField), exchange.keepsOutcome(anyField)});
    }
    return statement;
}

}  // namespace

void idsNeverChooseAPolarity(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const EvidencePool pool(bounds.receipts);
    pool.describe(claim);
    claim.assumptions.emplace_back("mustInclude and the EFD requirement depend on a set of receipts, not on their ids");
    prove(
        claim, prover, "renaming receipts never changes whether an obligation is satisfied, violated or in conflict",
        conflictIdsStatement(pool, kernelOf<Kernel>),
        {{"tie-broken-by-id",
          "A calculus that breaks a tie by receipt id would permit this or deny it, depending on which id sorts first.",
          conflictIdsStatement(smallPool(), kernelOf<TieBrokenById>)}});
}

}  // namespace cac::theorems
