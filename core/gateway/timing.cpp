#include "core/gateway/timing.hpp"

#include <algorithm>

#include "core/calculus/eligibility.hpp"

namespace cac::gateway {

std::vector<PlannedCall> planCalls(const Policy& policy, ByName<std::vector<EvidenceRequest>> wanted) {
    const auto latencyOf = [&](const std::string& source) { return policy.sources.at(source).latencyMs; };
    Millis slowest = 0;
    for (const auto& entry : wanted) slowest = std::max(slowest, latencyOf(entry.first));
    const auto wouldSpoil = [&](const EvidenceRequest& request) {
        return request.maxFreshnessMs < slowest + policy.dispatchMs + policy.clockSkewMs;
    };
    std::vector<PlannedCall> calls;
    for (auto& [source, requests] : wanted) {
        const Millis delayMs = std::ranges::any_of(requests, wouldSpoil) ? slowest - latencyOf(source) : 0;
        calls.push_back({source, std::move(requests), delayMs});
    }
    std::ranges::stable_sort(calls, {},
                             [&](const PlannedCall& call) { return std::pair(call.delayMs, -latencyOf(call.source)); });
    return calls;
}

Millis waitForSkewMs(const LoadedPolicy& policy, const Admission& admission) {
    const Request& request = admission.request;
    Millis longest = 0;
    for (const EvidenceRequest& wanted : admission.decision.requests) {
        const Question question = questionOf(policy, policy.obligation(wanted.obligation), admission.bound.value(),
                                             request.snapshot.version, request.now);
        for (const Appraisal& one : appraise(question, request.receipts)) {
            const Millis ahead = one.receipt->observedAt - request.now;
            if (one.eligibleButForTime() && one.polarity != Polarity::Neither && ahead <= policy.clockSkewMs) {
                longest = std::max(longest, ahead);
            }
        }
    }
    return longest;
}

}  // namespace cac::gateway
