#pragma once

#include <array>

#include "model/logic.hpp"

// AdmissionValid, and the steps by which a worker spends a nonce and dispatches.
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
    struct Mention {  // Of a parameter, by an obligation.
        Bool named, changed;
    };
    struct Demand {  // An obligation, as it stands for the presented proposal on the live snapshot.
        Bool required, inManifest, bindsProposal;
        RangeOf<Logic, Mention> params;
    };

    Bool signedByMint, presenterIsSubject, unspent, samePolicy, authorized, revoked;
    typename Logic::Int issuedAt, now, expiresAt;
    Bool snapshotIsSound, versionIsPinned, versionIsSame;
    RangeOf<Logic, Guard> guards;
    Bool sameButForParams, compliant, resolvedAndGuarded;
    RangeOf<Logic, Param> params;
    RangeOf<Logic, Demand> demands;
    Bool rulesStillAllow;  // Those that dispatch evaluates again.
};

// What one worker knows, and what all share. A crash forgets the first and keeps the second.
template <typename Logic>
struct Progress {
    typename Logic::Bool validated, entitled;
    typename Logic::Bool spent;
    typename Logic::Int dispatches;
};

template <typename Logic>
class GatewayRules : public Definitions {
public:
    using Bool = typename Logic::Bool;
    using Shown = Presented<Logic>;
    using State = Progress<Logic>;

    [[nodiscard]] virtual Bool holds(const typename Shown::Guard& guard) const { return guard.isTrue; }
    [[nodiscard]] virtual Bool versionHolds(const Shown& shown) const {
        return !shown.versionIsPinned || shown.versionIsSame;
    }
    [[nodiscard]] Bool guardsHold(const Shown& shown) const {
        return shown.snapshotIsSound && versionHolds(shown) && shown.rulesStillAllow &&
               Logic::all(shown.guards, [&](const auto& guard) { return holds(guard); });
    }

    // ManifestCovers, for one obligation.
    [[nodiscard]] virtual Bool covers(const typename Shown::Demand& demand, const Bool& namesAChange) const {
        return demand.inManifest && !demand.bindsProposal && !namesAChange;
    }
    [[nodiscard]] Bool envelopeValid(const Shown& shown) const {
        const auto isCovered = [&](const auto& demand) {
            return !demand.required ||
                   covers(demand, Logic::any(demand.params, [](const auto& one) { return one.named && one.changed; }));
        };
        const Bool exact = !Logic::any(shown.params, [](const auto& one) { return one.changed; });
        const Bool covered = shown.resolvedAndGuarded && Logic::all(shown.demands, isCovered) &&
                             Logic::all(shown.params, [](const auto& one) { return one.mayVary || !one.changed; });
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
