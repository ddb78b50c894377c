#include "core/gateway/controller.hpp"

#include <algorithm>

#include "core/calculus/admission.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac::gateway {
namespace {

// The log wraps values in a few more levels, and must stay within what readers accept.
constexpr std::size_t deepestValue = 64;

std::size_t depthOf(const Node& node) {
    std::size_t below = 0;
    for (const Node& item : node.items()) below = std::max(below, depthOf(item));
    for (const Member& member : node.members()) below = std::max(below, depthOf(member.value));
    return below + 1;
}

bool nestsTooDeeply(const Values::value_type& entry) {
    return std::holds_alternative<Opaque>(entry.second) && depthOf(cac::nodeOf(entry.second)) > deepestValue;
}

// Only a relevant receipt can bear on a decision, so the others need be neither copied nor recorded.
std::vector<Receipt> relevantReceipts(const LoadedPolicy& policy, const BoundProposal& bound,
                                      std::vector<const CheckedReceipt*> receipts) {
    std::map<const Obligation*, Scope> scopes;
    for (const std::size_t rule : policy.rulesOfAction.at(bound.proposal.action)) {
        for (const std::size_t index : policy.rules[rule].require) {
            const auto [entry, isNew] = scopes.try_emplace(&policy.obligations[index]);
            if (isNew) entry->second = instantiate(entry->first->scope, bound.proposal.params);
        }
    }
    std::erase_if(receipts, [&](const CheckedReceipt* checked) {
        const Receipt& receipt = checked->receipt();
        return std::ranges::none_of(scopes, [&](const auto& entry) {
            return std::ranges::count(entry.first->evidenceClasses, receipt.evidenceClass) > 0 &&
                   covers(receipt.scope, entry.second) &&
                   (!entry.first->bindProposal || receipt.proposalDigest == bound.digest);
        });
    });
    std::vector<Receipt> relevant = distinctReceipts(std::move(receipts));
    for (Receipt& receipt : relevant) {
        // Neither change alters a decision: the first is a shortcut only in case files, and no fact is opaque.
        if (receipt.proposalDigest == "self") receipt.proposalDigest.reset();
        std::erase_if(receipt.claim, [](const auto& entry) { return std::holds_alternative<Opaque>(entry.second); });
    }
    return relevant;
}

// A revoked source's support no longer counts, but its dissent does: revoking never turns a refusal into a permit.
void weigh(const LoadedPolicy& policy, const Evidence& evidence, Admission& admission) {
    admission.decision = admit(policy, admission.request, *admission.bound);
    const auto isRevoked = [&](const Receipt& receipt) { return evidence.revokedSources.contains(receipt.source); };
    if (admission.decision.verdict == Verdict::Deny || std::ranges::none_of(admission.request.receipts, isRevoked))
        return;
    Request without = admission.request;
    for (Receipt& receipt : without.receipts) receipt.authentic = receipt.authentic && !isRevoked(receipt);
    Decision decision = admit(policy, without, *admission.bound);
    if (decision.verdict == Verdict::Permit && admission.decision.verdict != Verdict::Permit) return;
    admission.request = std::move(without);
    admission.decision = std::move(decision);
}

void withhold(Admission& admission, Reason reason, std::string detail) {
    admission.withheld = true;
    admission.decision = {.verdict = Verdict::Abort,
                          .reason = reason,
                          .proposalDigest = admission.bound->digest,
                          .detail = std::move(detail)};
}

Objection checkNoDissentLost(const LoadedPolicy& policy, const Evidence& evidence, const Admission& admission) {
    for (const auto& [name, until] : evidence.dissentLostUntil) {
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
    if (std::ranges::any_of(proposal.params, nestsTooDeeply)) {
        throw BadInput("a parameter nests deeper than the limit of " + std::to_string(deepestValue) + " levels");
    }
    const Gateway& gateway = controller.gateway;
    const LoadedPolicy& policy = *gateway.policy;
    Admission admission{.request = {.now = gateway.clock(), .proposal = proposal}};
    Request& request = admission.request;
    request.grants = gateway.grants(proposal.principal);
    std::erase_if(request.grants, [&](const Grant& grant) { return grant.principal != proposal.principal; });
    if (auto bound = bindProposal(policy, proposal)) admission.bound = std::move(*bound);

    // These rows read no snapshot, and a proposal that fails them must not make the controller probe the world.
    if (!admission.bound || findAuthority(request.grants, *admission.bound, request.now) == nullptr ||
        checkCompliance(*admission.bound)) {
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

    const std::shared_ptr<const Evidence> evidence = controller.evidence();
    std::vector<const CheckedReceipt*> receipts;
    for (const auto& entry : evidence->receipts) receipts.push_back(entry.second.get());
    for (const CheckedReceipt& receipt : presented) receipts.push_back(&receipt);
    request.receipts = relevantReceipts(policy, *admission.bound, std::move(receipts));
    if (evidence->revokedSubjects.contains(proposal.principal)) request.grants.clear();
    request.now = gateway.clock();  // Last, so that no dissent just read seems to lie in the future.

    weigh(policy, *evidence, admission);
    if (admission.decision.verdict != Verdict::Permit) return admission;
    if (auto objection = checkNoDissentLost(policy, *evidence, admission)) {
        withhold(admission, Reason::Budget, *objection);
        return admission;
    }
    admission.certificate = certify(policy, request, *admission.bound, admission.decision, gateway.audience);
    admission.signedCertificate = signCertificate(*admission.certificate, controller.mintKey);
    return admission;
}

Node nodeOf(const Admission& admission, const Policy& policy) {
    Node node = cac::nodeOf(admission.decision, policy);
    if (!admission.notes.empty()) node["notes"] = listFrom(admission.notes);
    if (admission.certificate) {
        node["nonce"] = admission.certificate->nonce;
        node["certificate"] = cac::nodeOf(admission.signedCertificate.value());
    }
    return node;
}

}  // namespace cac::gateway
