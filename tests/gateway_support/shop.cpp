#include "tests/gateway_support/shop.hpp"

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"

namespace cac::testing {

PrivateKey keyOf(const std::string& name) { return PrivateKey::fromSeed(sha256Hex(name).substr(0, 32)); }

Node shopPolicy() {
    Node policy = yaml(R"(
cac: 1
id: shop
epoch: 1
certificateTtlMs: 600000
clockSkewMs: 10
facts:
  settled: {type: bool, per: [order], changes: withVersion}
  disputed: {type: bool, per: [order], live: true}
  approved: {type: bool, changes: never}
evidenceClasses: {LEDGER: {attests: [settled]}, APPROVAL: {attests: [approved]}}
sources: {ledger: {classes: [LEDGER]}, auditor: {classes: [LEDGER]}, lead: {classes: [APPROVAL]}}
obligations:
  - {id: settled, kind: OBSERVE, predicate: settled, scope: ["orders/{params.order}"], maxFreshnessMs: 900000,
     evidenceClasses: [LEDGER], guards: ["!disputed"], vetoSources: [auditor]}
  - {id: approval, kind: DUAL_CONTROL, predicate: approved, scope: ["orders/{params.order}"], maxFreshnessMs: 1200000,
     evidenceClasses: [APPROVAL], versionMatch: any}
lightweightUpTo: {severity: low}
actions:
  refund:
    params: {order: {type: string}, cents: {type: int, min: 1}, memo: {type: opaque, default: ""}}
    scope: ["orders/{params.order}"]
    risk: {severity: [{when: params.cents > 100, level: high}, {level: medium}]}
    envelopes:
      amount: {vary: [cents], where: params.cents <= 500}
      anything: {vary: [cents, order, memo], where: "true"}
  inspect: {params: {order: {type: string}}, scope: ["orders/{params.order}"], risk: {severity: low}}
rules:
  - {id: always, actions: [refund], require: [settled]}
  - {id: large, actions: [refund], atRisk: {severity: high}, require: [approval]}
)");
    for (Member& source : *policy["sources"].as<Node::Object>()) {
        source.value["publicKey"] = encodeBase64(keyOf(source.key).publicKey().bytes);
    }
    return policy;
}

gateway::Gateway Shop::gateway() const {
    return {.policy = policy,
            .mintKey = keyOf("mint").publicKey(),
            .clock = [this] { return now; },
            .grants = [this](const std::string&) { return grants; },
            .snapshot = [this](const BoundProposal&) { return state; }};
}

gateway::WorkLoop Shop::loop(gateway::Store& store) const { return workLoopOver(store, gateway(), keyOf("mint")); }

gateway::Target Shop::target() {
    return [this](const gateway::ValidatedOperation&) {
        ++effects;
        return gateway::Response{gateway::Outcome::Succeeded};
    };
}

SignedEnvelope Shop::settled(bool truly, const std::string& source) const {
    return signReceipt(Receipt{.source = source,
                               .evidenceClass = "LEDGER",
                               .scope = {"orders/17"},
                               .observedAt = now,
                               .stateVersion = state.version,
                               .claim = {{"settled", truly}}},
                       keyOf(source));
}

SignedEnvelope Shop::approval(const Proposal& proposal, bool approved) const {
    return signReceipt(Receipt{.source = "lead",
                               .evidenceClass = "APPROVAL",
                               .scope = {"orders/17"},
                               .observedAt = now,
                               .claim = {{"approved", approved}},
                               .proposalDigest = bindProposal(*policy, proposal).value().digest},
                       keyOf("lead"));
}

std::vector<CheckedReceipt> Shop::checked(const std::vector<SignedEnvelope>& envelopes) const {
    std::vector<CheckedReceipt> receipts;
    for (const SignedEnvelope& envelope : envelopes) receipts.push_back(orThrow(checkReceipt(*policy, envelope)));
    return receipts;
}

gateway::Presentation Shop::permit(const Proposal& proposal) const {
    const auto admission =
        gateway::decide({gateway(), keyOf("mint")}, proposal, checked({settled(), approval(proposal)}));
    if (!admission.certificate) throw std::runtime_error("not permitted: " + admission.decision.detail);
    return {*admission.signedCertificate, proposal, proposal.principal};
}

void Shop::writeTo(const Scratch& folder) const {
    folder.write("policy.json", prettyJson(policy->document.root));
    folder.write("grants.json", prettyJson(nodeOf(grants)));
    folder.write("snapshot.json", prettyJson(nodeOf(state)));
    for (const std::string name : {"mint", "ledger", "auditor", "lead"}) {
        keyOf(name).save(folder / (name + ".pem"));
        folder.write(name + ".pub.pem", pemOf(keyOf(name).publicKey()));
    }
}

Proposal refund(std::int64_t cents, const std::string& id) {
    return {
        .action = "refund", .principal = "agent", .params = {{"order", std::string("17")}, {"cents", cents}}, .id = id};
}

std::string summaryOf(const gateway::Dispatched& dispatched) {
    return std::string(dispatched ? nameOf(dispatched->outcome) : nameOf(dispatched.error().reason));
}

std::vector<Node> logOf(gateway::Store& store, const std::string& kind) {
    std::vector<Node> entries;
    readLog(store, 0, [&](const Node& entry) {
        if (entry.at("kind").text() == kind) entries.push_back(entry);
    });
    return entries;
}

Node jsonOf(const std::string& text) { return orThrow(parseDocument("JSON", text, Syntax::StrictJson)).root; }

std::vector<std::string> linesOf(const std::string& text) {
    std::vector<std::string> lines = split(text, '\n');
    std::erase(lines, "");
    return lines;
}

Finished cac(std::vector<std::string> words, const std::string& input) {
    words.insert(words.begin(), programPath("cac").string());
    return run(words, input);
}

}  // namespace cac::testing
