#include "core/gateway/recovery.hpp"

#include "core/calculus/remediation.hpp"

namespace cac::gateway {

std::vector<EvidenceRequest> requestsToRecover(const LoadedPolicy& policy, const Admission& admission) {
    if (admission.decision.reason != Reason::Violated) return {};
    const Request& asked = admission.request;
    std::vector<EvidenceRequest> requests;
    for (const auto& [id, discharged] : admission.decision.obligations) {
        const Obligation& obligation = policy.obligation(id);
        if (!obligation.required || discharged.status != Status::Violated) continue;
        if (!obligation.latestOnly || obligation.kind == ObligationKind::DualControl) return {};
        const Question question =
            questionOf(policy, obligation, admission.bound.value(), asked.snapshot.version, asked.now);
        NameSet dissenters;
        for (const Appraisal& one : appraise(question, asked.receipts)) {
            if (one.counts(Polarity::Negative)) dissenters.insert(one.receipt->source);
        }
        requests.push_back(requestEvidence(question, {}, 0));
        requests.back().sources = Names(dissenters.begin(), dissenters.end());
    }
    return requests;
}

}  // namespace cac::gateway
