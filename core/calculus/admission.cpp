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
    ByName<Discharge> results;
    std::vector<EvidenceRequest> requests;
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

void dischargeInto(const LoadedPolicy& policy, const Obligation& obligation, const BoundProposal& bound,
                   const Request& request, Tally& tally) {
    if (tally.results.contains(obligation.id)) return;
    Question question = questionOf(policy, obligation, bound, request.snapshot.version, request.now);
    question.lastWrites = &request.lastWrites;
    const auto appraisals = appraise(question, request.receipts);
    const Discharge& result = tally.results[obligation.id] = discharge(question, appraisals, request.budget);
    if (!obligation.required) return;
    if (result.status == Status::Satisfied) {
        const Millis freshUntil = oldestOf(result.witness, appraisals, request.now) + obligation.maxFreshnessMs;
        tally.expiresAt = std::min(tally.expiresAt, freshUntil - policy.clockSkewMs);
    } else if (result.status == Status::Violated) {
        tally.violated.push_back(obligation.id);
    } else {
        (result.cause == Cause::Budget ? tally.exhausted : tally.unresolved).push_back(obligation.id);
        if (obligation.kind == ObligationKind::DualControl) tally.awaitsApproval = true;
        tally.requests.push_back(requestEvidence(question, appraisals, request.budget));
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

// Nothing unless the first round is known, and its obligations that report are all satisfied.
std::optional<Values> firstRound(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound,
                                 const Values& facts, Tally& tally) {
    const auto isSecond = [&](std::size_t rule) -> bool { return policy.isSecondRound[rule]; };
    if (std::ranges::none_of(policy.rulesOfAction.at(bound.action->name), isSecond)) return std::nullopt;
    const auto first =
        resolve(policy, *bound.action, bound.over(facts, request.now, nullptr, &request.totals), request.riskOverride);
    if (!first) return std::nullopt;
    for (const Obligation* obligation : first->obligations) {
        if (!obligation->reports.empty()) dischargeInto(policy, *obligation, bound, request, tally);
    }
    const auto isSatisfied = [](const auto& entry) { return entry.second.status == Status::Satisfied; };
    return std::ranges::all_of(tally.results, isSatisfied) ? std::optional(observedIn(tally.results)) : std::nullopt;
}

// The rows from `violated` on, once every obligation is discharged.
Decision weighEvidence(const LoadedPolicy& policy, const Resolution& resolution, const Grant& authority,
                       Environment snapshot, Tally tally, Decision decision) {
    for (const auto& end : {policy.notAfter, authority.notAfter}) {
        if (end) tally.expiresAt = std::min(tally.expiresAt, *end - policy.clockSkewMs);
    }
    decision.obligations = std::move(tally.results);
    decision.requests = std::move(tally.requests);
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
    const Values observed = observedIn(decision.obligations);
    snapshot.observed = &observed;
    if (auto objection = checkGuards(resolution, snapshot)) return conclude(Verdict::Abort, Reason::Guard, *objection);
    if (tally.expiresAt < snapshot.now) {
        return conclude(Verdict::Abort, Reason::Expired,
                        "the evidence, the policy or the grant ends before a certificate could be used");
    }
    decision.expiresAt = tally.expiresAt;
    return conclude(Verdict::Permit, Reason::Admitted, {});
}

}  // namespace

std::optional<Values> valuesReported(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound,
                                     const Values& facts) {
    Tally tally;
    return firstRound(policy, request, bound, facts, tally);
}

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
    if (auto objection = checkCompliance(policy, bound)) return refuse(Verdict::Deny, Reason::Noncompliant, *objection);
    if (bound.proposal.stateVersion.value_or(snapshot.version) != snapshot.version) {
        return refuse(Verdict::Deny, Reason::StaleProposal,
                      "the state has moved on to version " + quote(snapshot.version));
    }
    const auto facts = checkedFacts(policy, bound, snapshot);
    if (!facts) return refuse(Verdict::Abort, Reason::Snapshot, facts.error());
    Tally tally{.expiresAt = request.now + policy.certificateTtlMs};
    const auto observed = firstRound(policy, request, bound, *facts, tally);
    const Environment situation = bound.over(*facts, request.now, observed ? &*observed : nullptr, &request.totals);
    const auto resolution = resolve(policy, *bound.action, situation, request.riskOverride);
    if (!resolution) return refuse(Verdict::Abort, Reason::Snapshot, resolution.error());

    std::uint64_t steps = limits::evaluationSteps;  // The proposer chooses how many constraints there are.
    const Environment shared{.facts = &*facts, .params = &bound.params, .steps = &steps};
    const Expression* broken = nullptr;
    for (const Expression& constraint : bound.constraints) {
        const auto truth = decide(*constraint.root, shared);
        if (!truth) {
            return refuse(Verdict::Abort, Reason::Snapshot,
                          "the constraint " + quote(constraint.text) + " is unknown: " + describe(truth.error()));
        }
        if (!*truth && broken == nullptr) broken = &constraint;
    }
    if (broken != nullptr)
        return refuse(Verdict::Deny, Reason::Constraint, "the constraint " + quote(broken->text) + " is false");

    decision.risk = resolution->risk;
    for (const Rule* rule : resolution->rules) {
        if (rule->deny) decision.forbiddenBy.push_back(rule->id);
    }
    std::ranges::sort(decision.forbiddenBy);
    if (auto objection = prohibitionsAmong(resolution->rules))
        return refuse(Verdict::Deny, Reason::Forbidden, *objection);
    if (resolution->unguarded) {
        return refuse(Verdict::Abort, Reason::Unguarded,
                      "no rule requires evidence, and the risk is not within \"lightweightUpTo\"");
    }
    for (const Obligation* obligation : resolution->obligations)
        dischargeInto(policy, *obligation, bound, request, tally);
    return weighEvidence(policy, *resolution, *authority, situation, std::move(tally), std::move(decision));
}

}  // namespace cac
