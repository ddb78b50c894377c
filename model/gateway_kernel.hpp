#pragma once

#include <array>
#include <cstddef>
#include <vector>

// AdmissionValid and the dispatch protocol, written once over a Logic, as kernel.hpp is for discharge.
namespace cac::model {

// One presentation of one certificate, as the gateway sees it.
template <typename Logic>
struct Presented {
    using Bool = typename Logic::Bool;
    struct Guard {
        Bool isTrue, isFalse;  // Neither, if it is unknown.
    };
    struct Param {
        Bool changed, mayVary;
    };
    struct Demand {  // An obligation, as it stands for the presented proposal on the live snapshot.
        Bool required, inManifest, bindsProposal;
        std::vector<Bool> names;  // For each parameter.
    };

    Bool signedByMint, presenterIsSubject, unspent, samePolicy, authorized, revoked;
    typename Logic::Int issuedAt, now, expiresAt;
    Bool snapshotIsSound, versionIsPinned, versionIsSame;
    std::vector<Guard> guards;
    Bool sameButForParams, compliant, resolvedAndGuarded;
    std::vector<Param> params;
    std::vector<Demand> demands;
    Bool rulesStillAllow = Logic::truth(true);  // Those that dispatch evaluates again.
};

// What one worker knows, and what all share. A crash forgets the first and keeps the second.
template <typename Logic>
struct Progress {
    typename Logic::Bool validated, entitled;
    typename Logic::Bool spent;
    typename Logic::Int dispatches;
};

// Definitions are virtual so that check-calculus can weaken one and see a theorem fail.
template <typename Logic>
class GatewayRules {
public:
    using Bool = typename Logic::Bool;
    using Shown = Presented<Logic>;
    using State = Progress<Logic>;

    GatewayRules() = default;
    GatewayRules(const GatewayRules&) = delete;
    GatewayRules& operator=(const GatewayRules&) = delete;
    virtual ~GatewayRules() = default;

    [[nodiscard]] virtual Bool holds(const typename Shown::Guard& guard) const { return guard.isTrue; }
    [[nodiscard]] virtual Bool versionHolds(const Shown& shown) const {
        return !shown.versionIsPinned || shown.versionIsSame;
    }
    [[nodiscard]] Bool guardsHold(const Shown& shown) const {
        Bool result = shown.snapshotIsSound && versionHolds(shown) && shown.rulesStillAllow;
        for (const auto& guard : shown.guards) result = result && holds(guard);
        return result;
    }

    // ManifestCovers, for one obligation.
    [[nodiscard]] virtual Bool covers(const typename Shown::Demand& demand, const Bool& namesAChange) const {
        return demand.inManifest && !demand.bindsProposal && !namesAChange;
    }
    [[nodiscard]] Bool envelopeValid(const Shown& shown) const {
        Bool exact = Logic::truth(true);
        Bool covered = shown.resolvedAndGuarded;
        for (const auto& param : shown.params) {
            exact = exact && !param.changed;
            covered = covered && (param.mayVary || !param.changed);
        }
        for (const auto& demand : shown.demands) {
            Bool namesAChange = Logic::truth(false);
            for (std::size_t i = 0; i < shown.params.size(); ++i) {
                namesAChange = namesAChange || (demand.names[i] && shown.params[i].changed);
            }
            covered = covered && (!demand.required || covers(demand, namesAChange));
        }
        return shown.sameButForParams && shown.compliant && (exact || covered);
    }

    // In the paper's order.
    [[nodiscard]] std::array<Bool, 9> conjuncts(const Shown& shown) const {
        return {
            shown.signedByMint, shown.presenterIsSubject, shown.issuedAt <= shown.now && shown.now <= shown.expiresAt,
            shown.unspent,      envelopeValid(shown),     guardsHold(shown),
            shown.samePolicy,   shown.authorized,         !shown.revoked};
    }
    [[nodiscard]] Bool admissionValid(const Shown& shown) const {
        Bool result = Logic::truth(true);
        for (const Bool& conjunct : conjuncts(shown)) result = result && conjunct;
        return result;
    }

    // Compare-and-swap: only the worker that finds the nonce unspent is entitled.
    [[nodiscard]] virtual Bool wins(const State& state) const { return state.validated && !state.spent; }

    // A worker's next step: it validates, or else consumes, or else dispatches. Then it may begin again.
    [[nodiscard]] virtual State step(const State& state, const Bool& otherwiseValid) const {
        return {.validated = !state.validated && !state.entitled && otherwiseValid && !state.spent,
                .entitled = wins(state),
                .spent = state.spent || state.validated,
                .dispatches = state.dispatches + Logic::choose(state.entitled, Logic::number(1), Logic::number(0))};
    }
    [[nodiscard]] virtual State crash(const State& state) const {
        return {Logic::truth(false), Logic::truth(false), state.spent, state.dispatches};
    }
};

}  // namespace cac::model
