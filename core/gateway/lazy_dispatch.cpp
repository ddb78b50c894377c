#include "core/gateway/lazy_dispatch.hpp"

#include "core/document/text.hpp"
#include "core/gateway/record.hpp"
#include "core/store/log.hpp"
#include "core/store/revocation.hpp"
#include "core/store/running.hpp"
#include "core/store/total_definition.hpp"

namespace cac::gateway {
namespace {

// Each test of a commit that such an operation could fail.
bool wouldCommit(const Gateway& gateway, Store& store, const ValidatedOperation& operation) {
    bool isStopped = true;
    store.read([&](Database& database) {
        isStopped = checkDefinitions(database, *gateway.policy) || findRevocation(database, operation.certificate());
    });
    const Millis now = gateway.clock();
    return !isStopped && !operation.checkAtCommit(now, {}) && now <= operation.certificate().expiresAt;
}

// The rows are written out on the log's thread, so it is given all that they are made of.
struct Call {
    std::shared_ptr<const LoadedPolicy> policy;
    Admission admission;
    ValidatedOperation operation;
};

Response callAndLog(const Gateway& gateway, LazyLog& log, const std::shared_ptr<const Call>& call,
                    const Target& target) {
    log.add([call](Database& database) {
        recordingOf(*call->policy, call->admission)(database);
        Node entry = dispatchEntry(call->operation);
        entry["lazy"] = true;
        appendToLog(database, entry);
    });
    Response response = callTarget(target, call->operation);
    log.add([call, ended = Response{response.outcome, response.detail}, now = gateway.clock()](Database& database) {
        const ValidatedOperation& operation = call->operation;
        const std::string& nonce = operation.certificate().nonce;
        noteEnding(database, runningOf(*call->policy, operation.bound(), nonce, operation.validatedAt()), now);
        appendToLog(database, outcomeEntry(nonce, ended, now));
    });
    return response;
}

}  // namespace

Objection checkMereRead(const LoadedPolicy& policy, const std::string& action) {
    const auto footprint = policy.footprints.find(action);
    if (footprint == policy.footprints.end()) return "the policy has no action " + quote(action);
    if (footprint->second.needsStore() || footprint->second.isTracked()) return quote(action) + " has locks or totals";
    if (!footprint->second.writes.empty()) return quote(action) + " writes facts";
    return std::nullopt;
}

std::optional<Response> dispatchLazily(const WorkLoop& loop, LazyLog& log, const Proposal& proposal,
                                       const Target& target) {
    const Gateway& gateway = loop.controller.gateway;
    if (!log.hasRoom() || checkMereRead(*gateway.policy, proposal.action)) return std::nullopt;
    Admission admission = decideUnsigned(loop.controller, proposal);
    if (!admission.certificate || !admission.decision.obligations.empty()) return std::nullopt;
    auto operation = validateUnsigned(gateway, *admission.certificate, proposal);
    if (!operation || !wouldCommit(gateway, *loop.store, *operation)) return std::nullopt;
    const auto call = std::make_shared<const Call>(Call{gateway.policy, std::move(admission), std::move(*operation)});
    return callAndLog(gateway, log, call, target);
}

}  // namespace cac::gateway
