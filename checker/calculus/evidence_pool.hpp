#pragma once

#include <memory>
#include <string>

#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/conflict_laws.hpp"
#include "checker/calculus/statement.hpp"
#include "model/kernel.hpp"

// The model's kernel, on receipts of which nothing is known.
namespace cac::theorems {

using Kernel = model::Calculus<smt::SymbolicLogic>;
using Setting = model::Setting<smt::SymbolicLogic>;
using ReceiptSet = Kernel::Set;

// A statement is written once, and given the kernel or a weakened subclass.
using MakeKernel = std::unique_ptr<Kernel> (*)(const Setting&);
template <typename Chosen>
std::unique_ptr<Kernel> kernelOf(const Setting& setting) {
    return std::make_unique<Chosen>(setting);
}

using AnyConstraints = UnderAnyConstraints<smt::SymbolicLogic>;

// Up to `receipts` receipts for one obligation: an irrelevant one is as good as absent. Each set of them has a free
// Boolean for "meets the further constraints", so what is proved holds under any mustInclude and EFD requirement.
class EvidencePool {
public:
    explicit EvidencePool(std::size_t receipts, std::string obligation = "ready");

    [[nodiscard]] const Setting& setting() const { return setting_; }
    // The same receipts, with the ids of two neighbours exchanged.
    [[nodiscard]] Setting withSwapped(std::size_t first) const;
    // No receipt both affirms and denies, and no duration is negative.
    [[nodiscard]] smt::Formula wellFormed() const;

    // Priorities do not rise from one receipt to the next. Since ids choose nothing, this loses no generality.
    [[nodiscard]] smt::Formula inOrderOfPriority() const;
    static constexpr std::string_view orderAssumption =
        "receipts are numbered by priority, as ids-never-choose-a-polarity allows";

    // For a case with this obligation alone.
    [[nodiscard]] Telling telling() const;
    // Adds the obligation, its sources, its receipts and the kernel's outcome. Returns the obligation.
    Node& draw(CaseDraft& draft, const smt::Assignment& model) const;
    // States the bounds and assumptions of a theorem about this pool.
    void describe(Claim& claim) const;

private:
    [[nodiscard]] smt::Formula tellable() const;

    std::string obligation_;
    smt::Formulas furtherConstraints_;  // By the set's bit mask.
    Setting setting_;
};

// Weakenings are refuted here. A counterexample this small lies within any bounds, and stays when they are raised.
inline EvidencePool smallPool() { return EvidencePool(4); }

// Where these receipts stand once `first` and the next have changed places.
ReceiptSet swapped(ReceiptSet set, std::size_t first);

}  // namespace cac::theorems
