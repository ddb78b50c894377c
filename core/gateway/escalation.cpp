#include "core/gateway/escalation.hpp"

#include <algorithm>

#include "core/calculus/remediation.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"

namespace cac::gateway {
namespace {

constexpr Millis escalationLifeMs = 86'400'000;

std::vector<Values> claimsToTry(const Obligation& obligation, const std::optional<Values>& given) {
    if (given) return {*given};
    std::vector<Values> claims(2);
    for (const std::string& fact : namesRead(*obligation.predicate.root, Op::Fact)) {
        claims[0][fact] = true;
        claims[1][fact] = false;
    }
    return claims;
}

// Admission's own appraisal decides whether the receipt says what is meant.
Receipt receiptSaying(const Question& question, Receipt receipt, bool approve, const std::optional<Values>& given) {
    const Obligation& obligation = *question.obligation;
    for (Values& claim : claimsToTry(obligation, given)) {
        receipt.claim = std::move(claim);
        const std::vector<Receipt> alone{receipt};
        const Values attested = attestedClaim(*question.policy, receipt);
        const auto isStated = [&](const std::string& fact) { return attested.contains(fact); };
        if (appraise(question, alone).at(0).counts(approve ? Polarity::Positive : Polarity::Negative) &&
            std::ranges::all_of(obligation.setConstraints.agreeOn, isStated)) {
            return receipt;
        }
    }
    throw BadInput("no claim at hand makes " + quote(obligation.predicate.text) + (approve ? " true" : " false") +
                       " for " + quote(obligation.id),
                   R"(state the facts, as in --claim '{"approved": true}')");
}

// The class in which the source can speak to the question, if any.
std::optional<std::string> classFor(const Question& question, const Source& signer) {
    const Names classes = supportingClasses(question, signer);
    if (classes.empty() || !covers(signer.scope, question.scope) ||
        signer.principal == question.bound->proposal.principal) {
        return std::nullopt;
    }
    return classes.front();
}

}  // namespace

void trackEscalation(Database& database, const LoadedPolicy& policy, const Admission& admission) {
    const Decision& decision = admission.decision;
    const auto needsPerson = [&](const auto& entry) {
        return policy.obligation(entry.first).kind == ObligationKind::DualControl;
    };
    if (std::ranges::none_of(decision.obligations, needsPerson)) return;
    const std::string& digest = admission.bound.value().digest;
    database.run("DELETE FROM cac_escalations WHERE digest = $1", {digest});
    if (decision.verdict != Verdict::Escalate) return;

    Node entry = objectOf({{"cac", 1},
                           {"proposalDigest", digest},
                           {"raisedAt", admission.request.now},
                           {"proposal", cac::nodeOf(admission.bound->proposal)},
                           {"stateVersion", admission.request.snapshot.version}});
    for (const EvidenceRequest& request : decision.requests) entry["requests"].push(cac::nodeOf(request));
    const std::string principal = sha256Hex(admission.request.proposal.principal);
    // An agent that floods the list pushes out only its own requests.
    database.run(
        "DELETE FROM cac_escalations WHERE principal = $1 AND digest NOT IN"
        " (SELECT digest FROM cac_escalations WHERE principal = $1 ORDER BY raised_at DESC LIMIT 99)",
        {principal});
    database.run("INSERT INTO cac_escalations VALUES ($1, $2, $3, $4, $5)",
                 {digest, principal, policy.digest, admission.request.now, compactJson(entry)});
}

void pruneEscalations(Database& database, Millis now) {
    database.run("DELETE FROM cac_escalations WHERE raised_at < $1", {now - escalationLifeMs});
}

std::vector<Node> pendingEscalations(Store& store, const LoadedPolicy& policy, Millis now) {
    SqlResult found;
    store.read([&](Database& database) {
        found = database.run(
            "SELECT entry FROM cac_escalations WHERE policy = $1 AND raised_at >= $2 ORDER BY raised_at, digest",
            {policy.digest, now - escalationLifeMs});
    });
    std::vector<Node> entries;
    for (auto& row : found.rows) entries.push_back(parseStored(std::move(row[0])));
    return entries;
}

Escalation readEscalation(const LoadedPolicy& policy, const Node& entry) {
    auto bound = bindProposal(policy, orThrow(loadWith(documentOf(entry.at("proposal")), "proposal", readProposal)));
    if (!bound) throw BadInput("the pending proposal does not suit this policy: " + bound.error());
    if (bound->digest != entry.at("proposalDigest").text()) {
        throw BadInput("the pending proposal does not have the digest that it is listed under");
    }
    Escalation escalation{std::move(*bound), entry.at("stateVersion").text(), {}};
    for (const Node& request : entry.at("requests").items()) {
        const auto index = policy.obligationIndex.find(request.at("obligation").text());
        const auto isAttached = [&](std::size_t rule) {
            return std::ranges::count(policy.rules[rule].require, index->second) > 0;
        };
        if (index == policy.obligationIndex.end() ||
            std::ranges::none_of(policy.rulesOfAction.at(escalation.bound.proposal.action), isAttached)) {
            throw BadInput("the pending proposal awaits an obligation that this policy does not give it");
        }
        const Obligation& obligation = policy.obligations[index->second];
        if (obligation.kind == ObligationKind::DualControl) escalation.awaited.push_back(&obligation);
    }
    return escalation;
}

bool mayAnswer(const LoadedPolicy& policy, const Escalation& escalation, const std::string& source) {
    return std::ranges::any_of(escalation.awaited, [&](const Obligation* obligation) {
        const Question question = questionOf(policy, *obligation, escalation.bound, escalation.stateVersion, 0);
        return classFor(question, policy.sources.at(source)).has_value();
    });
}

std::vector<Receipt> answerEscalation(const LoadedPolicy& policy, const Escalation& escalation,
                                      const std::string& source, bool approve, const std::optional<Values>& claim,
                                      Millis now) {
    const Source& signer = policy.sources.at(source);
    if (signer.principal == escalation.bound.proposal.principal) {
        throw BadInput(quote(signer.principal) + " made this proposal, and cannot also answer for it");
    }
    std::vector<Receipt> receipts;
    for (const Obligation* obligation : escalation.awaited) {
        const Question question = questionOf(policy, *obligation, escalation.bound, escalation.stateVersion, now);
        const auto evidenceClass = classFor(question, signer);
        if (!evidenceClass) continue;
        const Receipt draft{.authentic = true,
                            .source = source,
                            .evidenceClass = *evidenceClass,
                            .scope = question.scope,
                            .observedAt = now,
                            .stateVersion = escalation.stateVersion,
                            .proposalDigest = escalation.bound.digest};
        receipts.push_back(receiptSaying(question, draft, approve, claim));
    }
    if (receipts.empty()) throw BadInput("this proposal awaits nothing that " + quote(source) + " may sign");
    return receipts;
}

}  // namespace cac::gateway
