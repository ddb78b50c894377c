#include "core/gateway/controller.hpp"

#include <algorithm>

#include "core/calculus/admission.hpp"
#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"
#include "core/gateway/weighing.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"
#include "core/store/log.hpp"
#include "core/store/topics.hpp"

namespace cac::gateway {
namespace {

void withhold(Admission& admission, Reason reason, std::string detail) {
    admission.withheld = true;
    admission.decision = {.verdict = Verdict::Abort,
                          .reason = reason,
                          .proposalDigest = admission.bound->digest,
                          .detail = std::move(detail)};
}

Objection checkNoDissentLost(const LoadedPolicy& policy, const Evidence& evidence, const Admission& admission) {
    for (const auto& [name, until] : evidence.cautions->dissentLostUntil) {
        const auto source = policy.sources.find(name);
        if (until < admission.request.now || source == policy.sources.end()) continue;
        for (const auto& entry : admission.decision.obligations) {
            const Obligation& obligation = policy.obligation(entry.first);
            if (obligation.required && std::ranges::find_first_of(obligation.evidenceClasses, source->second.classes) !=
                                           obligation.evidenceClasses.end()) {
                return "the store had no room for a receipt of " + quote(name) + " that may contradict " +
                       quote(obligation.id);
            }
        }
    }
    return std::nullopt;
}

}  // namespace

Admission decide(const Controller& controller, const Proposal& proposal, const std::vector<CheckedReceipt>& presented) {
    Admission admission = decideUnsigned(controller, proposal, presented);
    if (admission.certificate)
        admission.signedCertificate = signCertificate(*admission.certificate, controller.mintKey);
    return admission;
}

Admission decideUnsigned(const Controller& controller, const Proposal& proposal,
                         const std::vector<CheckedReceipt>& presented) {
    if (std::ranges::any_of(proposal.params, nestsTooDeeply)) {
        throw BadInput("a parameter nests deeper than the limit of " + std::to_string(deepestValue) + " levels");
    }
    const Gateway& gateway = controller.gateway;
    const LoadedPolicy& policy = *gateway.policy;
    for (const CheckedReceipt& checked : presented) requireLoggable(policy, checked.receipt());
    Admission admission{.request = {.now = gateway.clock(), .proposal = proposal}};
    Request& request = admission.request;
    request.grants = gateway.grants(proposal.principal);
    std::erase_if(request.grants, [&](const Grant& grant) { return grant.principal != proposal.principal; });
    if (auto bound = bindProposal(policy, proposal)) admission.bound = std::move(*bound);

    // These rows read no snapshot, and a proposal that fails them must not make the controller probe the world.
    if (!admission.bound || findAuthority(request.grants, *admission.bound, request.now) == nullptr ||
        checkCompliance(policy, *admission.bound)) {
        admission.decision = admit(policy, request);
        return admission;
    }
    auto snapshot = gateway.snapshot(*admission.bound);
    if (!snapshot || std::ranges::any_of(snapshot->facts, nestsTooDeeply) ||
        std::ranges::any_of(snapshot->about, nestsTooDeeply)) {
        withhold(admission, Reason::Snapshot,
                 "there is no snapshot: " + (snapshot ? "a value in it nests too deeply" : snapshot.error()));
        return admission;
    }
    request.snapshot = std::move(*snapshot);

    const std::shared_ptr<const Evidence> evidence = controller.evidence(topicsOf(policy, *admission.bound));
    if (evidence->cautions->revokedSubjects.contains(proposal.principal)) request.grants.clear();
    if (policy.footprints.at(proposal.action).needsStore()) {
        if (!controller.others)
            throw BadInput(quote(proposal.action) + " has locks or reads totals, so it needs a store");
        Others others = controller.others(*admission.bound);
        if (others.objection) {
            withhold(admission, Reason::Snapshot, *others.objection);
            return admission;
        }
        request.totals = std::move(others.totals);
        request.lastWrites = std::move(others.lastWrites);
    }
    request.now = gateway.clock();  // Last, so that no dissent just read seems to lie in the future.

    weigh(controller, *evidence, presented, admission);
    admission.evidence = evidence;
    admission.presented = presented;
    if (admission.decision.verdict != Verdict::Permit) return admission;
    if (auto objection = checkNoDissentLost(policy, *evidence, admission)) {
        withhold(admission, Reason::Budget, *objection);
        return admission;
    }
    admission.certificate = certify(policy, request, *admission.bound, admission.decision, gateway.audience);
    return admission;
}

void addHeadroom(Store& store, const LoadedPolicy& policy, Admission& admission) {
    const Request& request = admission.request;
    const Reason reason = admission.decision.reason;
    if (request.totals.empty() ||
        (reason != Reason::Forbidden && reason != Reason::Unguarded && reason != Reason::Guard))
        return;
    const BoundProposal& bound = admission.bound.value();
    const Values facts = typedFacts(policy, request.snapshot.facts);
    const std::optional<Values> observed = reason == Reason::Guard ? observedIn(admission.decision.obligations)
                                                                   : valuesReported(policy, request, bound, facts);
    // A guard that waits for a reported value is unknown here, and says nothing about the totals.
    const WouldPass wouldPass = [&](const Values& params, const Values& totals, std::uint64_t& steps) {
        Environment situation = bound.over(facts, request.now, observed ? &*observed : nullptr, &totals);
        situation.params = &params;
        situation.steps = &steps;
        const auto resolution = resolve(policy, *bound.action, situation);
        const auto fails = [&](const Expression& guard) { return truthOf(*guard.root, situation) == false; };
        return resolution && !resolution->unguarded && !prohibitionsAmong(resolution->rules) &&
               std::ranges::none_of(resolution->obligations, [&](const Obligation* obligation) {
                   return obligation->required && std::ranges::any_of(obligation->guards, fails);
               });
    };
    admission.headroom = headroomOf(store, policy, bound, request.totals, wouldPass, request.now);
    if (!admission.headroom.text.empty()) admission.notes.push_back(admission.headroom.text);
}

Node nodeOf(const Admission& admission, const Policy& policy) {
    Node node = cac::nodeOf(admission.decision, policy);
    if (!admission.notes.empty()) node["notes"] = listFrom(admission.notes);
    if (!admission.headroom.totals.isNull()) node["totals"] = admission.headroom.totals;
    if (admission.headroom.retryAfterMs) node["retryAfterMs"] = *admission.headroom.retryAfterMs;
    if (admission.certificate) {
        node["nonce"] = admission.certificate->nonce;
        node["certificate"] = cac::nodeOf(admission.signedCertificate.value());
    }
    return node;
}

}  // namespace cac::gateway
