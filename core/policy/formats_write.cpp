#include <algorithm>

#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

template <typename T>
void putIfPresent(Node& object, std::string_view key, const std::optional<T>& value) {
    if (!value) return;
    if constexpr (std::is_same_v<T, Names>) {
        object[key] = listFrom(*value);
    } else {
        object[key] = *value;
    }
}

void putUnlessEmpty(Node& object, std::string_view key, Node value) {
    if (!value.items().empty() || !value.members().empty() || !value.text().empty()) object[key] = std::move(value);
}

Node nodeOf(const Intent& intent) {
    Node node = cac::nodeOf(intent.annotations);
    putUnlessEmpty(node, "goal", intent.goal);
    putIfPresent(node, "scope", intent.scope);
    putUnlessEmpty(node, "constraints", listFrom(intent.constraints));
    return node;
}

Node nodeOf(const Discharge& discharge) {
    Node node = objectOf({{"status", nameOf(discharge.status)}});
    if (discharge.cause) node["cause"] = nameOf(*discharge.cause);
    putUnlessEmpty(node, "witness", listFrom(discharge.witness));
    putIfPresent(node, "cut", discharge.cut);
    putUnlessEmpty(node, "reported", cac::nodeOf(discharge.reported));
    return node;
}

}  // namespace

Node nodeOf(const Proposal& proposal) {
    Node node = nodeOf(proposal.annotations);
    node["action"] = proposal.action;
    node["principal"] = proposal.principal;
    putUnlessEmpty(node, "params", nodeOf(proposal.params));
    putIfPresent(node, "scope", proposal.scope);
    putIfPresent(node, "stateVersion", proposal.stateVersion);
    putUnlessEmpty(node, "constraints", listFrom(proposal.constraints));
    putUnlessEmpty(node, "intent", nodeOf(proposal.intent));
    putIfPresent(node, "envelope", proposal.envelope);
    putUnlessEmpty(node, "id", proposal.id);
    return node;
}

Node nodeOf(const Snapshot& snapshot) {
    // An empty "about" stays: in a case file, leaving it out would make the snapshot fit.
    Node node = objectOf({{"version", snapshot.version}, {"about", nodeOf(snapshot.about)}});
    putUnlessEmpty(node, "facts", nodeOf(snapshot.facts));
    putIfPresent(node, "asOf", snapshot.asOf);
    return node;
}

Node nodeOf(const std::vector<Grant>& grants) {
    Node list = listOf();
    for (const Grant& grant : grants) {
        Node node = objectOf(
            {{"principal", grant.principal}, {"actions", listFrom(grant.actions)}, {"scope", listFrom(grant.scope)}});
        putIfPresent(node, "notAfter", grant.notAfter);
        list.push(std::move(node));
    }
    return list;
}

Node receiptPayloadOf(const Receipt& receipt) {
    Node node = objectOf({{"source", receipt.source},
                          {"class", receipt.evidenceClass},
                          {"scope", listFrom(receipt.scope)},
                          {"observedAt", receipt.observedAt}});
    putIfPresent(node, "stateVersion", receipt.stateVersion);
    node["claim"] = nodeOf(receipt.claim);
    putUnlessEmpty(node, "dependencies", listFrom(receipt.dependencies));
    putIfPresent(node, "proposalDigest", receipt.proposalDigest);
    return node;
}

Node caseReceiptOf(const Receipt& receipt) {
    Node node = objectOf({{"id", receipt.id}});
    const Node payload = receiptPayloadOf(receipt);
    for (const Member& member : payload.members()) node[member.key] = member.value;
    if (!receipt.authentic) node["authentic"] = false;
    return node;
}

RiskBound boundAt(const Risk& risk) {
    RiskBound bound;
    std::ranges::copy(risk, bound.begin());
    return bound;
}

Node nodeOf(const RiskBound& risk, const Policy& policy) {
    Node node = objectOf();
    for (std::size_t i = 0; i < risk.size(); ++i) {
        if (const auto level = risk.at(i)) node[riskCoordinates.at(i)] = policy.riskScales.at(i).levels.at(*level);
    }
    return node;
}

Node nodeOf(const EvidenceRequest& request) {
    Node node = objectOf({{"obligation", request.obligation},
                          {"kind", nameOf(request.kind)},
                          {"predicate", request.predicate},
                          {"classes", listFrom(request.classes)},
                          {"scope", listFrom(request.scope)},
                          {"facts", listFrom(request.facts)},
                          {"maxFreshnessMs", request.maxFreshnessMs}});
    putIfPresent(node, "target", request.target);
    putIfPresent(node, "stateVersion", request.stateVersion);
    putIfPresent(node, "proposalDigest", request.proposalDigest);
    putUnlessEmpty(node, "agreeOn", nodeOf(request.agreeOn));
    putIfPresent(node, "sources", request.sources);
    return node;
}

Node nodeOf(const Decision& decision, const Policy& policy) {
    Node node = objectOf({{"verdict", nameOf(decision.verdict)}, {"reason", nameOf(decision.reason)}});
    putUnlessEmpty(node, "detail", decision.detail);
    if (decision.risk) node["risk"] = nodeOf(boundAt(*decision.risk), policy);
    putUnlessEmpty(node, "forbiddenBy", listFrom(decision.forbiddenBy));
    if (decision.risk && decision.reason > Reason::Unguarded) node["obligations"] = objectOf();
    for (const auto& [id, discharge] : decision.obligations) node["obligations"][id] = nodeOf(discharge);
    putIfPresent(node, "expiresAt", decision.expiresAt);
    putIfPresent(node, "proposalDigest", decision.proposalDigest);
    for (const EvidenceRequest& request : decision.requests) node["requests"].push(nodeOf(request));
    return node;
}

}  // namespace cac
