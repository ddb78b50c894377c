#pragma once

#include <functional>

#include "model/logic.hpp"

// Ω = F(ρ, q, s): which rules fire at a risk, and what follows from those.
namespace cac::model {

// The risk on one coordinate, and the bounds that something sets on it. Numbers stand for levels.
template <typename Logic>
struct Coordinate {
    using Int = typename Logic::Int;
    std::function<typename Logic::Bool(const Int& lower, const Int& upper)> precedes;
    Int level, floor, ceiling;
    typename Logic::Bool hasFloor, hasCeiling;
};
template <typename Logic>
using Band = RangeOf<Logic, Coordinate<Logic>>;

template <typename Logic>
struct RuleInSituation {
    typename Logic::Bool governs;          // It lists the action.
    typename Logic::Bool isTrue, isFalse;  // Its `when`. Neither, if that is unknown.
    typename Logic::Bool forbids;
    Band<Logic> band;
    RangeOf<Logic, typename Logic::Int> require;  // Numbers stand for obligations.
};

template <typename Logic>
struct ObligationOfPolicy {
    typename Logic::Int id;
    typename Logic::Bool required, inManifest;
};

template <typename Logic>
struct Resolution {
    using Bool = typename Logic::Bool;
    using Rule = RuleInSituation<Logic>;

    RangeOf<Logic, Rule> rules;
    RangeOf<Logic, ObligationOfPolicy<Logic>> obligations;
    Bool hasLightweightBound;
    Band<Logic> lightweight;

    // floor ⪯ ρ ⪯ ceiling in the product order.
    [[nodiscard]] static Bool within(const Band<Logic>& band) {
        return Logic::all(band, [](const Coordinate<Logic>& one) {
            return (!one.hasFloor || one.precedes(one.floor, one.level)) &&
                   (!one.hasCeiling || one.precedes(one.level, one.ceiling));
        });
    }
    [[nodiscard]] static Bool fires(const Rule& rule) { return rule.governs && rule.isTrue && within(rule.band); }

    [[nodiscard]] Bool undecided() const {
        return Logic::any(
            rules, [](const Rule& rule) { return rule.governs && !rule.isTrue && !rule.isFalse && within(rule.band); });
    }
    [[nodiscard]] Bool forbidden() const {
        return Logic::any(rules, [](const Rule& rule) { return rule.forbids && fires(rule); });
    }
    // It is in Ω.
    [[nodiscard]] Bool applies(const ObligationOfPolicy<Logic>& obligation) const {
        return Logic::any(rules, [&](const Rule& rule) {
            return Logic::any(rule.require, [&](const auto& id) { return id == obligation.id; }) && fires(rule);
        });
    }
    [[nodiscard]] Bool unguarded() const {
        return !(hasLightweightBound && within(lightweight)) &&
               !Logic::any(obligations, [&](const auto& one) { return one.required && applies(one); });
    }
    // At dispatch: the rules ask for nothing beyond what was discharged.
    [[nodiscard]] Bool allowsManifest() const {
        return !undecided() && !forbidden() && !unguarded() && Logic::all(obligations, [&](const auto& one) {
            return !one.required || one.inManifest || !applies(one);
        });
    }
};

}  // namespace cac::model
