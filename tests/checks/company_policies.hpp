#pragma once

#include <catch2/catch.hpp>

#include "checker/cases/replay.hpp"
#include "tests/checks/claims.hpp"

// Three small policies with effects, locks and totals, which tests rewrite.
namespace cac::testing {

using Rewrites = std::vector<std::pair<std::string, std::string>>;

inline Node edited(std::string text, const Rewrites& changes) {
    for (const auto& [from, to] : changes) text = replaced(text, from, to);
    return yaml("{cac: 1, id: p, epoch: 1, lightweightUpTo: {severity: critical}, " + text + "}");
}

// Stock is taken out under a lock, and put back without one.
inline Node stockWith(const Rewrites& changes = {}) {
    return edited(R"(facts: {stock: {type: int, per: [item], live: true, changes: byActions}},
      invariants: [{id: some, holds: stock >= 0}],
      actions: {take: {params: {item: {type: string}, n: {type: int, min: 1}}, locks: ['items/{params.item}'],
                       effects: {stock: stock - params.n}, safeWhen: stock >= params.n},
                refill: {params: {item: {type: string}}, effects: {stock: stock + 1}}},
      rules: [{id: short, actions: [take], when: stock < params.n, deny: No.}])",
                  changes);
}

inline Node capWith(const Rewrites& changes = {}) {
    return edited(R"(totals: {spent: {actions: [pay], sum: params.n, windowMs: 1h}},
      invariants: [{id: cap, holds: totals.spent <= 100}],
      actions: {pay: {params: {to: {type: string}, n: {type: int, min: 1}}}},
      rules: [{id: over, when: totals.spent + params.n > 100, deny: No.}])",
                  changes);
}

// Lag is zero while the primary is fenced, and only actions fence it.
inline Node promoteWith(const Rewrites& changes = {}) {
    return edited(
        R"(facts: {fenced: {type: bool, per: [], changes: byActions}, lag: {type: int, per: [], frozenWhen: fenced}},
      evidenceClasses: {K: {attests: [fenced, lag]}}, topology: {roots: [r1, r2]},
      sources: {one: {classes: [K], dependsOn: [r1]}, two: {classes: [K], dependsOn: [r2]}},
      obligations: [{id: ready, kind: QUORUM, evidenceClasses: [K], scope: [db], maxFreshnessMs: 9000, versionMatch: any,
                     predicate: fenced && lag == 0, efdRequirement: {minCut: 2, rule: {threshold: 2}}}],
      actions: {promote: {locks: [db], safeWhen: lag == 0, tolerates: 1}, unfence: {locks: [db], effects: {fenced: 'false'}}},
      rules: [{id: r, actions: [promote], require: [ready]}])",
        changes);
}

inline const std::pair<std::string, std::string> unlocked{"locks: ['items/{params.item}'],", ""};

inline ClaimStatus statusOf(const Node& policy, const std::string& check, const std::string& subject) {
    return claimOf(policy, check, subject, {.repairs = false}).status;
}

inline std::size_t dispatchesIn(const Claim& claim) {
    REQUIRE(claim.status == ClaimStatus::Refuted);
    const Replay again = replay(claim.counterexamples.at(0));
    CHECK(again.modelRan);
    CHECK(again.problems.empty());
    return claim.counterexamples.at(0).run.value().dispatches.size();
}

}  // namespace cac::testing
