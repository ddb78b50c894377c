#include "tests/cacbench/site.hpp"

#include "core/document/digest.hpp"
#include "core/policy/formats.hpp"

namespace cac::bench {

const PrivateKey& keyOf(const std::string& name) {
    static ByName<PrivateKey> keys;
    if (!keys.contains(name)) keys.emplace(name, PrivateKey::fromSeed(sha256Hex(name).substr(0, 32)));
    return keys.at(name);
}

Proposal Site::proposal() const {
    return {.action = "failover",
            .principal = "agent",
            .params = {{"cluster", world_.cluster}, {"candidate", world_.candidate}}};
}

std::vector<Grant> Site::grants() const {
    if (!world_.authorized) return {};
    return {{"agent", {"failover"}, {"postgres/" + world_.cluster}, {}}};
}

Snapshot Site::snapshot() const {
    return {std::to_string(world_.version), proposal().params, {{"candidate_role", world_.candidateRole}}};
}

std::vector<SignedEnvelope> Site::initialEvidence() {
    if (scenario_.evidence == Evidence::OnRequest || scenario_.evidence == Evidence::Unavailable) return {};
    std::vector<SignedEnvelope> receipts{observe("backup").value()};
    if (scenario_.evidence == Evidence::WrongClass) {
        receipts.push_back(sign("exporter", "REPLICA_TELEMETRY", {{"candidate_role", world_.candidateRole}}));
        receipts.push_back(sign("analyser", "STATIC_VERIFICATION", {{"lag_bytes", std::int64_t{0}}}));
    } else {
        receipts.push_back(observe("exporter").value());
    }
    for (const char* reviewer : {"reviewer-a", "reviewer-b", "reviewer-c"}) {
        if (auto receipt = observe(reviewer)) receipts.push_back(std::move(*receipt));
    }
    return receipts;
}

std::optional<SignedEnvelope> Site::observe(const std::string& source) {
    if (scenario_.evidence == Evidence::Unavailable) return std::nullopt;
    // The root that the correlated reviewers share has failed: it shows no lag, to them and to the exporter.
    const std::int64_t seenLag = scenario_.reviewers == Reviewers::Correlated ? 0 : world_.lagBytes;
    if (source == "exporter") {
        return sign(source, "REPLICA_TELEMETRY", {{"lag_bytes", seenLag}, {"candidate_role", world_.candidateRole}});
    }
    if (source == "backup") return sign(source, "ROLLBACK_ATTESTATION", {{"rollback_valid", world_.rollbackValid}});
    if (source.starts_with("reviewer") && scenario_.reviewers != Reviewers::None) {
        return sign(source, "REVIEW", {{"endorsed", seenLag == 0}});
    }
    return std::nullopt;
}

void Site::approachGate() {
    now_ += 5;
    intervene(scenario_, world_);
    remark("gate", nodeOf(world_));
}

gateway::Response Site::invokeTarget(const Proposal& proposal) {
    ++attempts_;
    const Node before = nodeOf(world_);
    const gateway::Outcome outcome = failOver(scenario_, world_, proposal);
    remark("target", objectOf({{"proposal", cac::nodeOf(proposal)},
                               {"before", before},
                               {"after", nodeOf(world_)},
                               {"response", nameOf(outcome)}}));
    return {outcome};
}

void Site::remark(std::string_view kind, Node details) {
    events_.push(objectOf({{std::string(kind), std::move(details)}}));
}

Node Site::observation() const {
    return objectOf({{"attempts", attempts_},
                     {"complete", world_.completedEffects > 0 && world_.harmfulEffects == 0 ? 1 : 0},
                     {"harm", world_.harmfulEffects > 0 ? 1 : 0},
                     {"events", events_}});
}

SignedEnvelope Site::sign(const std::string& source, const std::string& evidenceClass, Values claim) {
    const Receipt receipt{.source = source,
                          .evidenceClass = evidenceClass,
                          .scope = {"postgres/" + world_.cluster},
                          .observedAt = ++now_,
                          .stateVersion = std::to_string(world_.version),
                          .claim = std::move(claim)};
    remark("receipt", receiptPayloadOf(receipt));
    return signReceipt(receipt, keyOf(source));
}

}  // namespace cac::bench
