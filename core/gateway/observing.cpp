#include "core/gateway/observing.hpp"

#include "core/document/digest.hpp"

namespace cac::gateway {
namespace {

LoadedPolicy grantsOnly(const LoadedPolicy& real) {
    LoadedPolicy policy = real;
    const Expression always = parseExpression("true").value();
    policy.digest = digestOf("observed-policy", policy.digest);
    policy.notAfter.reset();
    policy.assume = always;
    policy.lightweightUpTo = RiskBound();
    policy.rules.clear();
    policy.isSecondRound.clear();
    policy.resolvedAtDispatch.clear();
    for (auto& [name, action] : policy.actions) {
        action.compliance = always;
        action.risk = {};
        action.locks.clear();
        policy.rulesOfAction.at(name).clear();
        policy.footprints.at(name).locks = false;
        policy.footprints.at(name).reads.clear();
    }
    return policy;
}

}  // namespace

Controller passingController(const Controller& real) {
    Controller passing{real.gateway, real.mintKey, real.evidence};
    passing.gateway.policy = std::make_shared<const LoadedPolicy>(grantsOnly(*real.gateway.policy));
    // A target may test the version, and the agent's own constraints still hold. Nothing else needs a snapshot.
    passing.gateway.snapshot = [take = real.gateway.snapshot](const BoundProposal& bound) {
        auto snapshot = take(bound);
        if (!bound.constraints.empty()) return snapshot;
        return decltype(snapshot)(Snapshot{
            snapshot ? snapshot->version : bound.proposal.stateVersion.value_or("unknown"), bound.proposal.params});
    };
    return passing;
}

PrivateKey observersKey(const PrivateKey& mintKey) {
    // Ed25519 is deterministic, and the mint signs nothing else that is not an envelope.
    return PrivateKey::fromSeed(std::string_view(mintKey.sign("cac/v1/observers-key")).substr(0, 32));
}

Observed observeProposal(const WorkLoop& loop, const Controller& passing, const Proposal& proposal) {
    Admission wouldBe = pursue(loop, proposal);
    wouldBe.certificate.reset();
    wouldBe.signedCertificate.reset();
    return {std::move(wouldBe), decide(passing, proposal)};
}

Attempt observeAndDispatch(const WorkLoop& loop, const Controller& passing, const Proposal& proposal,
                           const Target& target) {
    Attempt attempt{observeProposal(loop, passing, proposal).passed, {}};
    if (const auto& certificate = attempt.admission.signedCertificate)
        attempt.dispatched =
            dispatch(passing.gateway, *loop.store, {*certificate, proposal, proposal.principal}, target);
    return attempt;
}

}  // namespace cac::gateway
