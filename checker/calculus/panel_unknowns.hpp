#pragma once

#include "checker/calculus/law.hpp"
#include "model/structure_kernel.hpp"

namespace cac::theorems {

// Any voters with any exposures, and any family Γ of coalitions.
template <typename Logic>
struct UnknownPanel {
    using Index = typename Logic::Index;

    explicit UnknownPanel(const Unknowns<Logic>& any)
        : coalitions(any.range("coalition", [](const auto& one) { return subsetOf(one, "seats"); })),
          tried(any.range(
              "faults",
              [](const auto& one) { return model::Faults<Logic>{subsetOf(one, "fails"), one.integer("size")}; })),
          panel{any.indices("voter"), any.indices("root"), subsetOf(any, "isKnown"),
                [any](const Index& voter) { return subsetOf(any, "isExposed", {any.termOf(voter)}); }},
          minCut(any.integer("minCut")) {
        panel.includeACoalition = [voters = panel.voters, family = coalitions](const model::Subset<Logic>& speaks) {
            return Logic::any(family, [&](const model::Subset<Logic>& seats) {
                return Logic::all(voters,
                                  [&](const Index& voter) { return smt::implies(seats(voter), speaks(voter)); });
            });
        };
    }

    static model::Subset<Logic> subsetOf(const Unknowns<Logic>& owner, const std::string& name,
                                         const smt::Formulas& first = {}) {
        return [owner, name, first](const Index& element) {
            smt::Formulas arguments = first;
            arguments.push_back(owner.termOf(element));
            return owner.flag(name, arguments);
        };
    }

    // The paper's F ∩ D(v) ≠ ∅ for each member of some coalition.
    [[nodiscard]] smt::Formula isCoveredBy(const model::Subset<Logic>& fails) const {
        const auto isSpared = [&](const Index& voter) {
            return Logic::all(panel.roots,
                              [&](const Index& root) { return !(panel.exposureOf(voter)(root) && fails(root)); });
        };
        return !Logic::all(coalitions, [&](const auto& seats) {
            return Logic::any(panel.voters, [&](const Index& voter) { return seats(voter) && isSpared(voter); });
        });
    }

    model::RangeOf<Logic, model::Subset<Logic>> coalitions;
    model::RangeOf<Logic, model::Faults<Logic>> tried;
    model::Voters<Logic> panel;
    smt::Formula minCut;
};

}  // namespace cac::theorems
