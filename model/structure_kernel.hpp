#pragma once

#include <functional>

#include "core/policy/policy.hpp"
#include "model/logic.hpp"

// The structural cut: how many roots must fail before the voters that they touch can decide.
namespace cac::model {

template <typename Logic>
using Subset = std::function<typename Logic::Bool(const typename Logic::Index&)>;

// The voters of one witness.
template <typename Logic>
struct Voters {
    SetOf<Logic> voters, roots;
    Subset<Logic> isKnown;                                                        // Its exposure is.
    std::function<Subset<Logic>(const typename Logic::Index&)> exposureOf;        // D(v), among the roots.
    std::function<typename Logic::Bool(const Subset<Logic>&)> includeACoalition;  // Of Γ.
};

template <typename Logic>
struct Faults {
    Subset<Logic> fails;
    typename Logic::Int size;
};

// Γ, as a policy writes it. `speakers` is how many sources speak in all.
template <typename Logic, typename Speaks>
typename Logic::Bool meetsRule(const CoalitionRule& rule, const Speaks& speaks, const typename Logic::Int& speakers) {
    const auto isMet = [&](const CoalitionRule& group) { return meetsRule<Logic>(group, speaks, speakers); };
    const auto entries =
        rule.anySources ? speakers : Logic::count(rule.sources, speaks) + Logic::count(rule.groups, isMet);
    return entries >= Logic::number(static_cast<std::int64_t>(rule.threshold));
}

template <typename Logic>
typename Logic::Bool decide(const Voters<Logic>& panel, const Subset<Logic>& fails) {
    return panel.includeACoalition([&](const typename Logic::Index& voter) {
        const Subset<Logic> exposure = panel.exposureOf(voter);
        return Logic::any(panel.roots, [&](const auto& root) { return fails(root) && exposure(root); });
    });
}

// The EFD requirement: each exposure is known, the voters meet the rule, and κ ≥ minCut.
// `tried` must hold every set of fewer than minCut roots.
template <typename Logic>
typename Logic::Bool reachCut(const Voters<Logic>& panel, const RangeOf<Logic, Faults<Logic>>& tried,
                              const typename Logic::Int& minCut) {
    return Logic::all(panel.voters, panel.isKnown) &&
           panel.includeACoalition([](const auto& /*voter*/) { return Logic::truth(true); }) &&
           !Logic::any(tried, [&](const auto& faults) { return faults.size < minCut && decide(panel, faults.fails); });
}

}  // namespace cac::model
