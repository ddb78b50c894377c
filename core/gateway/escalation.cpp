#include "core/gateway/escalation.hpp"

#include <algorithm>

#include "core/calculus/fired_rules.hpp"
#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "core/gateway/spending.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"
#include "core/store/log.hpp"
#include "core/store/mode.hpp"
#include "core/store/revocation.hpp"

namespace cac::gateway {
namespace {

constexpr Millis escalationLifeMs = 86'400'000;

// With what has happened since each was written.
std::vector<Node> entriesOf(SqlResult found, Database& database, const LoadedPolicy& policy, Millis now) {
    const NameSet revoked = revokedNames(database, Revocable::Source);
    std::vector<Node> entries;
    for (auto& row : found.rows) {
        Node entry = parseStored(std::move(row[0]));
        const std::string digest = entry.at("proposalDigest").text();
        Node answers = listOf();
        for (const CheckedReceipt& answer : answersTo(database, policy, digest)) {
            answers.push(caseReceiptOf(answer.receipt()));
        }
        entry["answers"] = std::move(answers);
        entry["revokedSources"] = listFrom(revoked);
        entry["dispatched"] = isApprovalBarred(database, digest, now);
        entries.push_back(std::move(entry));
    }
    return entries;
}

// For the person who is asked: the rules that fired, and the evidence that has settled an obligation.
void addGrounds(Node& entry, const LoadedPolicy& policy, const Admission& admission) {
    constexpr std::size_t longestClaim = 4096;
    for (const Rule* rule : firedRules(policy, admission.request, admission.decision))
        entry["rules"].push(objectOf({{"id", rule->id}, {"when", rule->when.text}}));
    NameSet witnesses;
    for (const auto& [id, discharge] : admission.decision.obligations) {
        entry["obligations"][id]["status"] = cac::nameOf(discharge.status);
        witnesses.insert(discharge.witness.begin(), discharge.witness.end());
    }
    for (const Receipt& receipt : admission.request.receipts) {
        if (!witnesses.contains(receipt.id)) continue;
        Node shown = objectOf({{"source", receipt.source}, {"observedAt", receipt.observedAt}});
        if (Node claim = cac::nodeOf(receipt.claim); compactJson(claim).size() <= longestClaim)
            shown["claim"] = std::move(claim);
        entry["evidence"].push(std::move(shown));
    }
}

const Obligation& attachedObligation(const LoadedPolicy& policy, const std::string& action, const std::string& id) {
    for (const std::size_t rule : policy.rulesOfAction.at(action)) {
        for (const std::size_t index : policy.rules[rule].require) {
            if (policy.obligations[index].id == id) return policy.obligations[index];
        }
    }
    throw BadInput("the pending proposal awaits an obligation that this policy does not give it");
}

}  // namespace

void trackEscalation(Database& database, const LoadedPolicy& policy, const Admission& admission) {
    const Decision& decision = admission.decision;
    Names approvals;
    for (const auto& fired : decision.obligations) {
        const Obligation& obligation = policy.obligation(fired.first);
        if (obligation.required && obligation.kind == ObligationKind::DualControl) approvals.push_back(obligation.id);
    }
    if (approvals.empty() || isObserving(database)) return;
    const std::string& digest = admission.bound.value().digest;
    const bool known = database.run("DELETE FROM cac_escalations WHERE digest = $1", {digest}).changed > 0;
    if (!known && decision.verdict == Verdict::Deny) return;

    Node entry = objectOf({{"cac", 1},
                           {"proposalDigest", digest},
                           {"raisedAt", admission.request.now},
                           {"proposal", cac::nodeOf(admission.bound->proposal)},
                           {"stateVersion", admission.request.snapshot.version},
                           {"requests", listOf()},
                           {"approvals", listFrom(approvals)}});
    for (const EvidenceRequest& request : decision.requests) entry["requests"].push(cac::nodeOf(request));
    if (const Values observed = observedIn(decision.obligations); !observed.empty())
        entry["observed"] = cac::nodeOf(observed);
    if (decision.verdict == Verdict::Escalate) addGrounds(entry, policy, admission);
    const std::string principal = sha256Hex(admission.request.proposal.principal);
    // An agent that floods the list pushes out only its own requests, and none whose yes could then not be withdrawn.
    database.run(
        "DELETE FROM cac_escalations WHERE digest IN (SELECT digest FROM cac_escalations WHERE principal = $1"
        " AND NOT EXISTS (SELECT 1 FROM cac_receipts WHERE proposal = cac_escalations.digest)"
        " ORDER BY policy = '', raised_at DESC LIMIT 1000000 OFFSET 99)",
        {principal});
    const std::string listedUnder = decision.verdict == Verdict::Escalate ? policy.digest : "";
    database.run("INSERT INTO cac_escalations VALUES ($1, $2, $3, $4, $5)",
                 {digest, principal, listedUnder, admission.request.now, compactJson(entry)});
}

void pruneEscalations(Database& database, Millis now) {
    database.run(
        "DELETE FROM cac_escalations WHERE raised_at < $1"
        " AND NOT EXISTS (SELECT 1 FROM cac_receipts WHERE proposal = cac_escalations.digest AND keep_until >= $2)",
        {now - escalationLifeMs, now});
}

std::vector<Node> pendingEscalations(Store& store, const LoadedPolicy& policy, Millis now) {
    std::vector<Node> entries;
    store.read([&](Database& database) {
        const char* sql =
            "SELECT entry FROM cac_escalations WHERE policy = $1 AND raised_at >= $2 ORDER BY raised_at, digest";
        entries = entriesOf(database.run(sql, {policy.digest, now - escalationLifeMs}), database, policy, now);
    });
    std::erase_if(entries, [&](const Node& entry) {
        if (entry.at("dispatched") == Node(true)) return true;
        return !entry.at("answers").items().empty() && !awaitsAnswer(policy, readEscalation(policy, entry), now);
    });
    return entries;
}

std::vector<Node> escalationsByDigest(Store& store, const LoadedPolicy& policy, const std::string& digits, Millis now) {
    std::vector<Node> entries;
    if (!isDigestPrefix(digits)) return entries;
    store.read([&](Database& database) {
        const char* sql = "SELECT entry FROM cac_escalations WHERE digest LIKE $1 ORDER BY digest";
        entries = entriesOf(database.run(sql, {digits + "%"}), database, policy, now);
    });
    return entries;
}

void addCurrentVersions(std::vector<Node>& entries, const LoadedPolicy& policy,
                        const decltype(Gateway::snapshot)& snapshot) {
    for (Node& entry : entries) {
        const Escalation escalation = readEscalation(policy, entry);
        if (std::ranges::none_of(escalation.awaited, &Obligation::exactVersion)) continue;
        if (const auto live = snapshot(escalation.bound)) entry["currentVersion"] = live->version;
    }
}

bool isDigestPrefix(const std::string& digits) {
    return digits.size() >= shortestDigestPrefix && digits.size() <= 64 &&
           digits.find_first_not_of("0123456789abcdef") == std::string::npos;
}

Escalation readEscalation(const LoadedPolicy& policy, const Node& entry) {
    auto bound = bindProposal(policy, orThrow(loadWith(documentOf(entry.at("proposal")), "proposal", readProposal)));
    if (!bound) throw BadInput("the pending proposal does not suit this policy: " + bound.error());
    if (bound->digest != entry.at("proposalDigest").text()) {
        throw BadInput("the pending proposal does not have the digest that it is listed under");
    }
    const Node* currentVersion = entry.find("currentVersion");
    const auto* raisedAt = entry.at("raisedAt").as<std::int64_t>();
    Escalation escalation{
        .bound = std::move(*bound),
        .stateVersion = entry.at("stateVersion").text(),
        .currentVersion = (currentVersion != nullptr ? *currentVersion : entry.at("stateVersion")).text(),
        .raisedAt = raisedAt != nullptr ? *raisedAt : 0,
        .dispatched = entry.at("dispatched") == Node(true)};
    escalation.observed = entry.at("observed");
    NameSet ids;  // The first release wrote only the requests.
    for (const Node& request : entry.at("requests").items()) ids.insert(request.at("obligation").text());
    for (const Node& id : entry.at("approvals").items()) ids.insert(id.text());
    for (const std::string& id : ids) {
        const Obligation& obligation = attachedObligation(policy, escalation.bound.proposal.action, id);
        if (obligation.kind == ObligationKind::DualControl) escalation.awaited.push_back(&obligation);
    }
    for (const Node& source : entry.at("revokedSources").items()) escalation.revokedSources.insert(source.text());
    for (const Node& answer : entry.at("answers").items()) {
        Receipt receipt = orThrow(loadWith(documentOf(answer), "answer", readCaseReceipt));
        if (!receipt.authentic || escalation.revokedSources.contains(receipt.source)) {
            escalation.discounted.insert(receipt.id);
        }
        receipt.authentic = true;
        escalation.answers.push_back(std::move(receipt));
    }
    return escalation;
}

}  // namespace cac::gateway
