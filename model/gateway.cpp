#include "model/gateway.hpp"

#include <algorithm>

#include "model/gateway_kernel.hpp"
#include "model/resolution.hpp"
#include "model/scope.hpp"
#include "model/structure.hpp"
#include "model/types.hpp"

namespace cac::model {
namespace {

using Shown = Presented<ConcreteLogic>;

bool isInManifest(const Certificate& certificate, const Obligation& obligation) {
    return obligation.required && certificate.decision.obligations.contains(obligation.id);
}

// Whether `test` holds of any obligation in the manifest together with a receipt of its witness.
template <typename Test>
bool anyWitness(const Certificate& certificate, const Test& test) {
    return std::ranges::any_of(certificate.policy->obligations, [&](const Obligation& obligation) {
        return isInManifest(certificate, obligation) &&
               std::ranges::any_of(certificate.request.receipts, [&](const Receipt& receipt) {
                   return among(receipt.id, certificate.decision.obligations.at(obligation.id).witness) &&
                          test(obligation, receipt);
               });
    });
}

// One approval, one dispatch: after a dispatch, evidence bound to that proposal must be newer than it,
// and must wait until none from before it can be fresh.
bool isUnspent(const Certificate& certificate, Millis now, const Ledger& ledger) {
    const Policy& policy = *certificate.policy;
    const auto last = ledger.lastDispatchOf.find(certificate.given.proposalDigest);
    const auto isUsedUp = [&](const Obligation& obligation, const Receipt& receipt) {
        if (!obligation.bindProposal || last == ledger.lastDispatchOf.end()) return false;
        const Millis spentAt = last->second + policy.clockSkewMs;
        return receipt.observedAt <= spentAt || std::ranges::any_of(policy.obligations, [&](const Obligation& any) {
                   return any.bindProposal && now <= spentAt + any.maxFreshnessMs;
               });
    };
    return !ledger.spentNonces.contains(certificate.nonce) && !anyWitness(certificate, isUsedUp);
}

bool isRevoked(const Certificate& certificate, const Ledger& ledger) {
    return ledger.revokedNonces.contains(certificate.nonce) ||
           ledger.revokedSubjects.contains(certificate.request.proposal.principal) ||
           anyWitness(certificate, [&](const Obligation&, const Receipt& receipt) {
               return ledger.revokedSources.contains(receipt.source);
           });
}

bool isSameButForParams(const Certificate& certificate, const Proposal& presented, const Scope& scope,
                        const Scope& own) {
    const Proposal& certified = certificate.request.proposal;
    const std::string& version = certificate.request.snapshot.version;
    return presented.action == certified.action && presented.principal == certified.principal &&
           presented.envelope == certified.envelope && presented.id == certified.id &&
           presented.constraints == certified.constraints && presented.intent.goal == certified.intent.goal &&
           presented.intent.scope == certified.intent.scope &&
           presented.intent.constraints == certified.intent.constraints &&
           presented.annotations == certified.annotations &&
           presented.intent.annotations == certified.intent.annotations &&
           presented.stateVersion.value_or(version) == version &&
           (presented.scope ? scope : own) == certified.scope.value_or(own);
}

void describeGuards(const Certificate& certificate, const Action& action, const Bindings& variant, Shown& shown) {
    Names manifest;
    std::vector<Expression> guards = certificate.given.constraints.value();
    for (const Obligation& obligation : certificate.policy->obligations) {
        if (!isInManifest(certificate, obligation)) continue;
        guards.insert(guards.end(), obligation.guards.begin(), obligation.guards.end());
        shown.versionIsPinned |= obligation.exactVersion;
        manifest.push_back(obligation.id);
    }
    shown.rulesStillAllow = rulesStillAllow(*certificate.policy, action, manifest, variant);
    for (const Expression& guard : guards)
        shown.guards.push_back({isTrue(*guard.root, variant), isFalse(*guard.root, variant)});
}

void describeVariant(const Certificate& certificate, const Action& action, const Values& certified,
                     const Bindings& variant, Shown& shown) {
    const Policy& policy = *certificate.policy;
    const auto& envelope = certificate.request.proposal.envelope;
    for (const auto& [name, param] : action.params) {
        shown.params.push_back(
            {differIn(name, variant.params, certified), envelope && among(name, action.envelopes.at(*envelope).vary)});
    }
    const auto risk = riskOf(policy, action, variant);
    const auto fired = risk ? obligationsOf(policy, action, *risk, variant) : std::nullopt;
    if (!fired) return;
    shown.resolvedAndGuarded = !isUnguarded(policy, action, *risk, variant) && !leansOnUnreported(*fired, variant);
    for (const Obligation* obligation : *fired) {
        Shown::Demand demand{
            obligation->required, isInManifest(certificate, *obligation), obligation->bindProposal, {}};
        for (const auto& param : action.params)
            demand.params.push_back(
                {dependsOn(policy, *obligation, param.first), differIn(param.first, variant.params, certified)});
        shown.demands.push_back(std::move(demand));
    }
}

}  // namespace

std::array<bool, 9> judge(const Certificate& certificate, const Presentation& presentation, const Ledger& ledger) {
    const Policy& policy = *certificate.policy;
    const Request& earlier = certificate.request;
    const Request& live = presentation.live;
    Shown shown{.signedByMint = presentation.signedByMint,
                .presenterIsSubject = presentation.presenter == earlier.proposal.principal,
                .unspent = isUnspent(certificate, live.now, ledger),
                .samePolicy = presentation.policy == &policy,
                .revoked = isRevoked(certificate, ledger),
                .issuedAt = earlier.now,
                .now = live.now,
                .expiresAt = certificate.decision.expiresAt.value(),
                .versionIsSame = live.snapshot.version == earlier.snapshot.version};
    const Action& action = policy.actions.at(earlier.proposal.action);
    if (const auto params = completedParams(action, live.proposal.params)) {
        const Values certified = completedParams(action, earlier.proposal.params).value();
        const Bindings variant{
            typedFacts(policy, live.snapshot.facts),      *params,    live.proposal.principal, live.now,
            observedIn(certificate.decision.obligations), live.totals};
        const Scope scope = live.proposal.scope.value_or(scopeOf(action.scope, *params));
        shown.sameButForParams =
            isSameButForParams(certificate, live.proposal, scope, scopeOf(action.scope, certified));
        shown.compliant = shown.sameButForParams && isCompliant(action, live.proposal, scope, variant) &&
                          isCountable(policy, action, *params);
        shown.authorized = Algorithm<ConcreteLogic>::authorized(grantsFor(live.grants, live.proposal, scope), live.now);
        shown.snapshotIsSound = isSound(policy, action, live.snapshot, *params);
        describeGuards(certificate, action, variant, shown);
        describeVariant(certificate, action, certified, variant, shown);
    }
    return GatewayRules<ConcreteLogic>().conjuncts(shown);
}

void spend(const Certificate& certificate, Millis now, Ledger& ledger) {
    ledger.spentNonces.insert(certificate.nonce);
    if (anyWitness(certificate, [](const Obligation& obligation, const Receipt&) { return obligation.bindProposal; })) {
        ledger.lastDispatchOf[certificate.given.proposalDigest] = now;
    }
}

}  // namespace cac::model
