#include "core/gateway/validation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "core/calculus/envelope.hpp"
#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/values.hpp"

namespace cac::gateway {

// All that the tests on the live state read, but the time and the totals.
struct LiveState {
    std::shared_ptr<const LoadedPolicy> policy;
    Values certifiedParams;
    BoundProposal bound;
    std::string version;
    Values facts;
    Values observed;
};

namespace {

using Finding = std::optional<Refusal>;

const PublicKey& mintKeyFor(const Gateway& gateway, const SignedEnvelope& certificate) {
    const auto other = std::ranges::find_if(gateway.otherMintKeys, [&](const PublicKey& key) {
        return isSignedBy(certificate, certificatePayloadType, key);
    });
    return other != gateway.otherMintKeys.end() ? *other : gateway.mintKey;
}

Finding checkAddress(const Gateway& gateway, const Certificate& certificate) {
    if (certificate.audience != gateway.audience) {
        return Refusal{RefusalReason::Audience,
                       certificate.audience ? "the certificate is for the gateway " + quote(*certificate.audience)
                                            : "the certificate names no audience, and this gateway has one"};
    }
    if (certificate.policyDigest != gateway.policy->digest) {
        return Refusal{RefusalReason::Policy,
                       fmt::format("the certificate was minted under another policy (epoch {}; this one's is {})",
                                   certificate.policyEpoch, gateway.policy->epoch)};
    }
    return std::nullopt;
}

Finding checkTime(const Certificate& certificate, Millis now) {
    if (now < certificate.issuedAt) {
        return Refusal{RefusalReason::Expired,
                       fmt::format("the certificate is not valid for another {} ms", certificate.issuedAt - now)};
    }
    if (now > certificate.expiresAt) {
        return Refusal{RefusalReason::Expired,
                       fmt::format("the certificate expired {} ms ago", now - certificate.expiresAt)};
    }
    return std::nullopt;
}

// The parameters that were certified. Putting the varying ones back must give the certified digest,
// which shows that nothing else differs.
std::optional<Values> certifiedParams(const Policy& policy, const Certificate& certificate, const Proposal& presented,
                                      const BoundProposal& bound) {
    if (bound.digest == certificate.proposalDigest) return bound.proposal.params;
    if (!certificate.varying) return std::nullopt;
    Proposal original = presented;
    if (presented.envelope) {
        for (const std::string& name : bound.action->envelopes.at(*presented.envelope).vary)
            original.params.erase(name);
    }
    for (const auto& [name, value] : *certificate.varying) original.params[name] = value;
    auto restored = bindProposal(policy, original);
    if (!restored || restored->digest != certificate.proposalDigest) return std::nullopt;
    return std::move(restored->proposal.params);
}

Finding checkTimeAndGrant(const Gateway& gateway, const Certificate& certificate, const BoundProposal& bound,
                          Millis now) {
    if (auto finding = checkTime(certificate, now)) return finding;
    if (findAuthority(gateway.grants(certificate.subject), bound, now) != nullptr) return std::nullopt;
    return Refusal{RefusalReason::Unauthorized,
                   "no current grant lets " + quote(certificate.subject) + " run " + quote(bound.proposal.action)};
}

// The guards are taken from the policy, so a certificate cannot drop one; one that it adds is unknown.
Objection checkGuards(const LoadedPolicy& policy, const Certificate& certificate, const BoundProposal& bound,
                      const std::string& liveVersion, const Environment& live) {
    std::vector<const Expression*> guards;
    bool pinned = std::ranges::count(certificate.guards, sameStateVersion) > 0;
    for (const auto& entry : certificate.manifest) {
        const Obligation& obligation = policy.obligation(entry.first);
        for (const Expression& guard : obligation.guards) guards.push_back(&guard);
        pinned = pinned || obligation.exactVersion;
    }
    const std::size_t ofPolicy = guards.size();
    for (const Expression& constraint : bound.constraints) guards.push_back(&constraint);
    for (const std::string& text : certificate.guards) {
        if (text != sameStateVersion && std::ranges::count(guards, text, &Expression::text) == 0) {
            return "the guard " + quote(text) + " is not one that this gateway knows";
        }
    }
    if (pinned && liveVersion != certificate.stateVersion) {
        return "the state has moved from version " + quote(certificate.stateVersion) + " to " + quote(liveVersion);
    }
    std::uint64_t steps = limits::evaluationSteps;  // The constraints share these, as at admission.
    Environment shared = live;
    if (shared.steps == nullptr) shared.steps = &steps;
    for (std::size_t i = 0; i < guards.size(); ++i) {
        const auto truth = truthOf(*guards[i]->root, i < ofPolicy ? live : shared);
        if (!truth.value_or(false))
            return "the guard " + quote(guards[i]->text) + (truth ? " is false" : " is unknown");
    }
    return std::nullopt;
}

Finding checkLiveState(const LiveState& state, const Certificate& certificate, Millis now, const Values* totals) {
    const LoadedPolicy& policy = *state.policy;
    const BoundProposal& bound = state.bound;
    const Environment live = bound.over(state.facts, now, &state.observed, totals);
    const Names manifest = namesOf(certificate.manifest);
    auto objection = checkGuards(policy, certificate, bound, state.version, live);
    if (!objection) objection = checkRulesAgain(policy, *bound.action, manifest, live);
    if (objection) return Refusal{RefusalReason::Guard, *objection};
    if (bound.digest != certificate.proposalDigest)
        objection = checkCoverage(policy, state.certifiedParams, manifest, bound, live);
    return objection ? Finding(Refusal{RefusalReason::Proposal, *objection}) : std::nullopt;
}

// Locks keep a snapshot true from the time when it was read, so that time must be known.
Finding checkReadTime(const Policy& policy, const Action& action, const Snapshot& live, Millis now) {
    if (action.locks.empty()) return std::nullopt;
    if (!live.asOf) {
        return Refusal{RefusalReason::Snapshot,
                       quote(action.name) + R"( has locks, so its snapshot must say in "asOf" when it was read)"};
    }
    if (*live.asOf <= now + policy.clockSkewMs) return std::nullopt;
    return Refusal{RefusalReason::Snapshot, fmt::format(R"(the snapshot's "asOf" lies {} ms ahead)", *live.asOf - now)};
}

Finding checkManifest(const LoadedPolicy& policy, const Certificate& certificate) {
    for (const auto& entry : certificate.manifest) {
        if (!policy.obligationIndex.contains(entry.first))
            return Refusal{RefusalReason::Guard, "the obligation " + quote(entry.first) + " is unknown"};
    }
    return std::nullopt;
}

// The certificate must have passed checkManifest.
std::vector<const Expression*> guardsOfManifest(const LoadedPolicy& policy, const Certificate& certificate) {
    std::vector<const Expression*> guards;
    for (const auto& entry : certificate.manifest) {
        for (const Expression& guard : policy.obligation(entry.first).guards) guards.push_back(&guard);
    }
    return guards;
}

// What a target needs to read the guards' texts. A command gets it in its environment, which has little room.
Node contextOf(const std::vector<const Expression*>& guards, const Values& observed) {
    constexpr std::size_t mostBytes = 32'768;
    Node context = objectOf();
    for (const Expression* guard : guards) {
        for (const DefinitionPointer& definition : guard->definitions)
            context["definitions"][definition->name] = definition->text;
        for (const std::string& fact : namesRead(*guard->root, Op::Observed)) {
            if (observed.contains(fact)) context["observed"][fact] = cac::nodeOf(observed.at(fact));
        }
    }
    return compactJson(context).size() <= mostBytes ? context : objectOf();
}

}  // namespace

Millis systemTime() {
    using namespace std::chrono;
    return duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count();
}

Node ValidatedOperation::preconditions() const {
    Node node = objectOf({{"nonce", certificate_.nonce},
                          {"expiresAt", certificate_.expiresAt},
                          {"stateVersion", certificate_.stateVersion},
                          {"validatedVersion", liveVersion_},
                          {"guards", listFrom(certificate_.guards)}});
    for (const Member& member : guardContext_.members()) node[member.key] = member.value;
    return node;
}

std::optional<Refusal> ValidatedOperation::checkAtCommit(Millis now, const Values& totals) const {
    return isCheckedAtCommit_ ? checkLiveState(*state_, certificate_, now, &totals) : std::nullopt;
}

bool ValidatedOperation::wouldPass(Millis now, const Values& params, const Values& totals, std::uint64_t& steps) const {
    Environment live = bound().over(state_->facts, now, &state_->observed, &totals);
    live.params = &params;
    live.steps = &steps;
    return !checkGuards(*state_->policy, certificate_, bound(), state_->version, live) &&
           !checkRulesAgain(*state_->policy, *bound().action, namesOf(certificate_.manifest), live);
}

const BoundProposal& ValidatedOperation::bound() const { return state_->bound; }

tl::expected<ValidatedOperation, Rejection> validate(const Gateway& gateway, const Presentation& presentation) {
    auto certificate = openCertificate(presentation.certificate, mintKeyFor(gateway, presentation.certificate));
    if (!certificate) return tl::unexpected(Rejection{{RefusalReason::Signature, certificate.error()}});
    if (presentation.presenter != certificate->subject) {
        return tl::unexpected(Rejection{
            {RefusalReason::Presenter, "the certificate was not issued to " + quote(presentation.presenter)}});
    }
    return validateUnsigned(gateway, std::move(*certificate), presentation.proposal);
}

tl::expected<ValidatedOperation, Rejection> validateUnsigned(const Gateway& gateway, Certificate certificate,
                                                             const Proposal& proposal) {
    const LoadedPolicy& policy = *gateway.policy;
    const auto reject = [&](Refusal refusal) {
        return tl::unexpected(Rejection{std::move(refusal), certificate.nonce});
    };
    if (auto finding = checkAddress(gateway, certificate)) return reject(*finding);

    auto bound = bindProposal(policy, proposal);
    if (!bound) return reject({RefusalReason::Proposal, bound.error()});
    const auto certified = certifiedParams(policy, certificate, proposal, *bound);
    if (!certified || bound->proposal.principal != certificate.subject) {
        return reject({RefusalReason::Proposal, certificate.varying
                                                    ? "the proposal differs in more than its envelope lets vary"
                                                    : "this is not the proposal that was certified"});
    }
    if (bound->proposal.stateVersion.value_or(certificate.stateVersion) != certificate.stateVersion) {
        return reject({RefusalReason::Proposal, "the certified state version is " + quote(certificate.stateVersion)});
    }
    if (auto objection = checkCompliance(policy, *bound)) return reject({RefusalReason::Proposal, *objection});

    // Once so that a dead certificate cannot make the gateway probe the world, and again because probing takes time.
    if (auto finding = checkTimeAndGrant(gateway, certificate, *bound, gateway.clock())) return reject(*finding);
    auto live = gateway.snapshot(*bound);
    if (!live) return reject({RefusalReason::Snapshot, "there is no live snapshot: " + live.error()});
    auto facts = checkedFacts(policy, *bound, *live);
    if (!facts) return reject({RefusalReason::Snapshot, facts.error()});
    const auto state =
        std::make_shared<const LiveState>(LiveState{gateway.policy, *certified, std::move(*bound), live->version,
                                                    std::move(*facts), typedFacts(policy, certificate.observed)});
    const Millis now = gateway.clock();
    if (auto finding = checkReadTime(policy, *state->bound.action, *live, now)) return reject(*finding);
    if (auto finding = checkManifest(policy, certificate)) return reject(*finding);
    // While another dispatch holds a lock the snapshot may be in flux, and `locked` is the true answer.
    const bool needsStore = policy.footprints.at(state->bound.action->name).needsStore();
    if (auto finding = needsStore ? std::nullopt : checkLiveState(*state, certificate, now, nullptr))
        return reject(*finding);
    if (auto finding = checkTimeAndGrant(gateway, certificate, state->bound, now)) return reject(*finding);

    ValidatedOperation operation;
    std::vector<const Expression*> guards = guardsOfManifest(policy, certificate);
    const auto readsTime = [](const Expression* guard) { return mentions(*guard->root, Op::Now); };
    operation.isCheckedAtCommit_ = needsStore || policy.resolvedAtDispatch.contains(state->bound.action->name) ||
                                   std::ranges::any_of(guards, readsTime);
    operation.state_ = state;
    operation.readAt_ = live->asOf;
    for (const Expression& constraint : state->bound.constraints) guards.push_back(&constraint);
    operation.guardContext_ = contextOf(guards, state->observed);
    operation.proposal_ = state->bound.proposal;
    operation.proposal_.stateVersion = certificate.stateVersion;
    operation.certificate_ = std::move(certificate);
    operation.liveVersion_ = std::move(live->version);
    operation.validatedAt_ = now;
    return operation;
}

}  // namespace cac::gateway
