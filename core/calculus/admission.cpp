#include "core/calculus/admission.hpp"

#include <algorithm>

#include "core/calculus/discharge.hpp"
#include "core/calculus/remediation.hpp"
#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

Decision concluded(Decision decision, Verdict verdict, Reason reason, std::string detail) {
    decision.verdict = verdict;
    decision.reason = reason;
    decision.detail = std::move(detail);
    return decision;
}

// What discharging the obligations found, sorted by the rows that read it.
struct Tally {
    Names violated;
    Names exhausted;
    Names unresolved;
    bool awaitsApproval = false;
    Millis expiresAt = 0;
};

Millis oldestOf(const Names& witness, const std::vector<Appraisal>& appraisals, Millis now) {
    Millis oldest = now;
    for (const Appraisal& appraisal : appraisals) {
        if (appraisal.eligible() && std::ranges::binary_search(witness, appraisal.receipt->id)) {
            oldest = std::min(oldest, appraisal.receipt->observedAt);
        }
    }
    return oldest;
}

void dischargeInto(const Question& question, const Request& request, Decision& decision, Tally& tally) {
    const Obligation& obligation = *question.obligation;
    const auto appraisals = appraise(question, request.receipts);
    const Discharge& result = decision.obligations[obligation.id] = discharge(question, appraisals, request.budget);
    if (!obligation.required) return;
    if (result.status == Status::Satisfied) {
        const Millis freshUntil = oldestOf(result.witness, appraisals, request.now) + obligation.maxFreshnessMs;
        tally.expiresAt = std::min(tally.expiresAt, freshUntil - question.policy->clockSkewMs);
    } else if (result.status == Status::Violated) {
        tally.violated.push_back(obligation.id);
    } else {
        (result.cause == Cause::Budget ? tally.exhausted : tally.unresolved).push_back(obligation.id);
        if (obligation.kind == ObligationKind::DualControl) tally.awaitsApproval = true;
        decision.requests.push_back(requestEvidence(question, appraisals, request.budget));
    }
}

Objection checkGuards(const Resolution& resolution, const Environment& snapshot) {
    for (const Obligation* obligation : resolution.obligations) {
        if (!obligation->required) continue;
        for (const Expression& guard : obligation->guards) {
            if (!isTrue(guard, snapshot))
                return "the guard " + quote(guard.text) + " of " + quote(obligation->id) + " is not true";
        }
    }
    return std::nullopt;
}

// The rows from `violated` on.
Decision weighEvidence(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound,
                       const Resolution& resolution, const Grant& authority, Decision decision) {
    Tally tally{.expiresAt = request.now + policy.certificateTtlMs};
    for (const auto& end : {policy.notAfter, authority.notAfter}) {
        if (end) tally.expiresAt = std::min(tally.expiresAt, *end - policy.clockSkewMs);
    }
    for (const Obligation* obligation : resolution.obligations) {
        dischargeInto(questionOf(policy, *obligation, bound, request.snapshot.version, request.now), request, decision,
                      tally);
    }
    const auto conclude = [&](Verdict verdict, Reason reason, std::string detail) {
        return concluded(std::move(decision), verdict, reason, std::move(detail));
    };
    if (!tally.violated.empty())
        return conclude(Verdict::Deny, Reason::Violated, "the evidence contradicts " + quoteAll(tally.violated));
    if (!tally.exhausted.empty())
        return conclude(Verdict::Abort, Reason::Budget, "the search ran out of steps on " + quoteAll(tally.exhausted));
    if (!tally.unresolved.empty()) {
        return conclude(tally.awaitsApproval ? Verdict::Escalate : Verdict::Defer, Reason::Unresolved,
                        "evidence is still needed for " + quoteAll(tally.unresolved));
    }
    if (auto objection = checkGuards(resolution, bound.over(request.snapshot.facts)))
        return conclude(Verdict::Abort, Reason::Guard, *objection);
    if (tally.expiresAt < request.now) {
        return conclude(Verdict::Abort, Reason::Expired,
                        "the evidence, the policy or the grant ends before a certificate could be used");
    }
    decision.expiresAt = tally.expiresAt;
    return conclude(Verdict::Permit, Reason::Admitted, {});
}

}  // namespace

Decision admit(const LoadedPolicy& policy, const Request& request) {
    const auto bound = bindProposal(policy, request.proposal);
    return bound ? admit(policy, request, *bound) : concluded({}, Verdict::Deny, Reason::Schema, bound.error());
}

Decision admit(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound) {
    Decision decision{.proposalDigest = bound.digest};
    const auto refuse = [&](Verdict verdict, Reason reason, std::string detail) {
        return concluded(decision, verdict, reason, std::move(detail));
    };
    const Snapshot& snapshot = request.snapshot;

    const Grant* authority = findAuthority(request.grants, bound, request.now);
    if (authority == nullptr) {
        return refuse(Verdict::Deny, Reason::Unauthorized,
                      "no current grant lets " + quote(bound.proposal.principal) + " run " +
                          quote(bound.proposal.action) + (bound.scope.empty() ? "" : " on " + quoteAll(bound.scope)));
    }
    if (auto objection = checkCompliance(bound)) return refuse(Verdict::Deny, Reason::Noncompliant, *objection);
    if (bound.proposal.stateVersion.value_or(snapshot.version) != snapshot.version) {
        return refuse(Verdict::Deny, Reason::StaleProposal,
                      "the state has moved on to version " + quote(snapshot.version));
    }
    if (auto objection = checkSnapshot(policy, bound, snapshot))
        return refuse(Verdict::Abort, Reason::Snapshot, *objection);
    const auto resolution = resolve(policy, bound, snapshot.facts, request.riskOverride);
    if (!resolution) return refuse(Verdict::Abort, Reason::Snapshot, resolution.error());

    const Expression* broken = nullptr;
    for (const Expression& constraint : bound.constraints) {
        const auto truth = truthOf(*constraint.root, bound.over(snapshot.facts));
        if (!truth)
            return refuse(Verdict::Abort, Reason::Snapshot, "the constraint " + quote(constraint.text) + " is unknown");
        if (!*truth && broken == nullptr) broken = &constraint;
    }
    if (broken != nullptr)
        return refuse(Verdict::Deny, Reason::Constraint, "the constraint " + quote(broken->text) + " is false");

    decision.risk = resolution->risk;
    if (resolution->unguarded) {
        return refuse(Verdict::Abort, Reason::Unguarded,
                      "no rule requires evidence, and the risk is not within \"lightweightUpTo\"");
    }
    return weighEvidence(policy, request, bound, *resolution, *authority, std::move(decision));
}

}  // namespace cac
