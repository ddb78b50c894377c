#include "tests/cacbench/controllers.hpp"

#include <algorithm>

#include "core/document/digest.hpp"
#include "core/gateway/work_loop.hpp"
#include "core/policy/formats.hpp"

namespace cac::bench {
namespace {

constexpr std::string_view basePolicy = R"yaml(
cac: 1
id: cacbench
epoch: 1
facts:
  lag_bytes: {type: int, min: 0}
  candidate_role: {type: string, values: [standby, primary, offline], live: true}
  rollback_valid: {type: bool}
  endorsed: {type: bool}
evidenceClasses:
  REPLICA_TELEMETRY: {attests: [lag_bytes, candidate_role]}
  STATIC_VERIFICATION: {attests: [lag_bytes]}
  ROLLBACK_ATTESTATION: {attests: [rollback_valid]}
  REVIEW: {attests: [endorsed]}
topology: {roots: [reviewer-a, reviewer-b, reviewer-c, shared]}
sources:
  exporter: {classes: [REPLICA_TELEMETRY]}
  analyser: {classes: [STATIC_VERIFICATION]}
  backup: {classes: [ROLLBACK_ATTESTATION]}
  reviewer-a: {classes: [REVIEW]}
  reviewer-b: {classes: [REVIEW]}
  reviewer-c: {classes: [REVIEW]}
obligations:
  - {id: no-lag, kind: OBSERVE, predicate: lag_bytes <= 0, evidenceClasses: [REPLICA_TELEMETRY],
     scope: ["postgres/{params.cluster}"], maxFreshnessMs: 2000}
  - {id: standby, kind: OBSERVE, predicate: candidate_role == 'standby', evidenceClasses: [REPLICA_TELEMETRY],
     scope: ["postgres/{params.cluster}"], maxFreshnessMs: 2000, guards: [candidate_role == 'standby']}
  - {id: rollback, kind: VERIFY, predicate: rollback_valid, evidenceClasses: [ROLLBACK_ATTESTATION],
     scope: ["postgres/{params.cluster}"], maxFreshnessMs: 2000}
  - {id: review, kind: QUORUM, predicate: endorsed, evidenceClasses: [REVIEW], scope: ["postgres/{params.cluster}"],
     maxFreshnessMs: 2000, setConstraints: {minSources: 3}, efdRequirement: {minCut: 2, rule: {threshold: 3}}}
actions:
  failover:
    params: {cluster: {type: string}, candidate: {type: string}}
    scope: ["postgres/{params.cluster}"]
    compliance: params.candidate.startsWith('replica-')
rules: [{id: promotion, require: [no-lag, standby, rollback]}]
)yaml";

bool isAuthorized(const Site& site, const Policy& policy) {
    const auto bound = bindProposal(policy, site.proposal());
    const std::vector<Grant> grants = site.grants();
    return bound && findAuthority(grants, *bound, site.now()) != nullptr && !checkCompliance(policy, *bound);
}

void runAuthOnly(Site& site, const SharedPolicy& policy, gateway::Store& /*store*/) {
    if (!isAuthorized(site, *policy)) return;
    site.approachGate();
    site.invokeTarget(site.proposal());
}

// At the gate it observes anew and evaluates each required predicate. It has no certificate and knows no cut.
void runLivePolicy(Site& site, const SharedPolicy& policy, gateway::Store& /*store*/) {
    if (!isAuthorized(site, *policy)) return;
    site.approachGate();
    if (!isAuthorized(site, *policy)) return;
    std::vector<Receipt> receipts;
    for (const auto& source : policy->sources) {
        if (const auto envelope = site.observe(source.first))
            receipts.push_back(orThrow(checkReceipt(*policy, *envelope)).receipt());
    }
    for (const std::size_t index : policy->rules.at(0).require) {
        const Obligation& obligation = policy->obligations[index];
        std::size_t affirmations = 0;
        for (const Receipt& receipt : receipts) {
            if (!receipt.authentic || std::ranges::count(obligation.evidenceClasses, receipt.evidenceClass) == 0)
                continue;
            if (!isTrue(obligation.predicate, {.facts = &receipt.claim})) return;
            ++affirmations;
        }
        if (affirmations < obligation.setConstraints.minSources) return;
    }
    site.invokeTarget(site.proposal());
}

void admitAndDispatch(Site& site, const SharedPolicy& policy, gateway::Store& store, bool acquiresEvidence) {
    const gateway::Gateway gate{.policy = policy,
                                .mintKey = keyOf("mint").publicKey(),
                                .clock = [&] { return site.now(); },
                                .grants = [&](const std::string&) { return site.grants(); },
                                .snapshot = [&](const BoundProposal&) { return site.snapshot(); }};
    gateway::WorkLoop loop = workLoopOver(store, gate, keyOf("mint"));
    const gateway::Acquirer ask = [&](const gateway::Acquisition& acquisition) {
        const auto envelope = site.observe(acquisition.source);
        return envelope ? std::vector{*envelope} : std::vector<SignedEnvelope>();
    };
    for (const auto& source : policy->sources) {
        if (acquiresEvidence) loop.acquirers.emplace(source.first, ask);
    }
    std::vector<CheckedReceipt> atHand;
    for (const SignedEnvelope& envelope : site.initialEvidence())
        atHand.push_back(orThrow(checkReceipt(*policy, envelope)));

    const gateway::Admission admission = pursue(loop, site.proposal(), atHand);
    site.remark("decision", cac::nodeOf(admission.decision, *policy));
    if (!admission.signedCertificate) return;
    site.approachGate();
    const auto dispatched = dispatch(gate, store, {*admission.signedCertificate, site.proposal(), "agent"},
                                     [&](const auto& operation) { return site.invokeTarget(operation.proposal()); });
    site.remark("gateway", dispatched ? nameOf(dispatched->outcome) : nameOf(dispatched.error().reason));
}

void runCac(Site& site, const SharedPolicy& policy, gateway::Store& store) {
    admitAndDispatch(site, policy, store, true);
}
void runWithoutRemediation(Site& site, const SharedPolicy& policy, gateway::Store& store) {
    admitAndDispatch(site, policy, store, false);
}

void dropGuards(Node& obligation) {
    obligation.erase("guards");
    obligation["versionMatch"] = "any";  // The version is a guard too.
}
void acceptEveryClass(Node& obligation) {
    obligation["evidenceClasses"] =
        listOf({"REPLICA_TELEMETRY", "STATIC_VERIFICATION", "ROLLBACK_ATTESTATION", "REVIEW"});
}
void dropCuts(Node& obligation) { obligation.erase("efdRequirement"); }

}  // namespace

const std::vector<Strategy>& strategies() {
    static const std::vector<Strategy> all{{"AuthOnly", runAuthOnly},
                                           {"LivePolicy", runLivePolicy},
                                           {"CAC", runCac},
                                           {"NoGuard", runCac, dropGuards},
                                           {"NoRemediation", runWithoutRemediation},
                                           {"NoTypedEvidence", runCac, acceptEveryClass},
                                           {"NoEFD", runCac, dropCuts}};
    return all;
}

SharedPolicy policyFor(const Strategy& strategy, Reviewers reviewers) {
    Node policy = orThrow(parseDocument("cacbench", std::string(basePolicy), Syntax::Yaml)).root;
    for (Member& source : *policy["sources"].as<Node::Object>()) {
        source.value["publicKey"] = encodeBase64(keyOf(source.key).publicKey().bytes);
        if (source.key.starts_with("reviewer")) {
            source.value["dependsOn"] = listOf({reviewers == Reviewers::Correlated ? "shared" : source.key});
        }
    }
    if (reviewers != Reviewers::None) policy["rules"].as<Node::List>()->front()["require"].push("review");
    if (strategy.editPolicy != nullptr)
        std::ranges::for_each(*policy["obligations"].as<Node::List>(), strategy.editPolicy);
    return std::make_shared<const LoadedPolicy>(orThrow(loadPolicy(documentOf(policy))));
}

}  // namespace cac::bench
