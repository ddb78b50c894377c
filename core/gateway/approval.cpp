#include "core/gateway/approval.hpp"

#include <algorithm>

#include "core/calculus/contenders.hpp"
#include "core/calculus/discharge.hpp"
#include "core/calculus/remediation.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/gateway/weighing.hpp"

namespace cac::gateway {
namespace {

std::vector<Values> claimsToTry(const Obligation& obligation, const std::optional<Values>& given) {
    if (given) return {*given};
    std::vector<Values> claims(2);
    for (const std::string& fact : namesRead(*obligation.predicate.root, Op::Fact)) {
        claims[0][fact] = true;
        claims[1][fact] = false;
    }
    return claims;
}

// Admission's own appraisal decides whether the receipt says what is meant.
Receipt receiptSaying(const Question& question, Receipt receipt, bool approve, const std::optional<Values>& given) {
    const Obligation& obligation = *question.obligation;
    for (Values& claim : claimsToTry(obligation, given)) {
        receipt.claim = std::move(claim);
        const std::vector<Receipt> alone{receipt};
        const Values attested = attestedClaim(*question.policy, receipt);
        const auto isStated = [&](const std::string& fact) { return attested.contains(fact); };
        if (appraise(question, alone).at(0).counts(approve ? Polarity::Positive : Polarity::Negative) &&
            std::ranges::all_of(obligation.setConstraints.agreeOn, isStated) &&
            (!approve || std::ranges::all_of(obligation.reports, isStated))) {
            return receipt;
        }
    }
    const std::string stating =
        approve && !obligation.reports.empty() ? " and states " + quoteAll(obligation.reports) : "";
    throw BadInput("no claim at hand makes " + quote(obligation.predicate.text) + (approve ? " true" : " false") +
                       stating + " for " + quote(obligation.id),
                   R"(state the facts, as in --claim '{"approved": true}')");
}

// The class in which the source can speak to the question, if any.
std::optional<std::string> classFor(const Question& question, const Source& signer) {
    const Names classes = supportingClasses(question, signer);
    if (classes.empty() || !covers(signer.scope, question.scope) ||
        signer.principal == question.bound->proposal.principal) {
        return std::nullopt;
    }
    return classes.front();
}

// One awaited obligation, and the answers to it. It points into the escalation.
struct Count {
    Question question;
    std::vector<Appraisal> appraisals;
    Discharge result;

    [[nodiscard]] bool lacksAnswerOf(const std::string& source) const {
        const auto isItsAnswer = [&](const Appraisal& one) {
            return one.receipt->source == source && one.eligible() && one.polarity != Polarity::Neither;
        };
        return classFor(question, question.policy->sources.at(source)) && std::ranges::none_of(appraisals, isItsAnswer);
    }
};

std::vector<Count> countsOf(const LoadedPolicy& policy, const Escalation& escalation, Millis now) {
    // An answer from a clock that runs ahead is about to count.
    for (const Receipt& answer : escalation.answers) now = std::max(now, answer.observedAt);
    std::vector<Count> counts;
    for (const Obligation* obligation : escalation.awaited) {
        Count count{questionOf(policy, *obligation, escalation.bound, escalation.stateVersion, now)};
        count.appraisals = appraiseDiscounting(count.question, escalation.answers, escalation.discounted);
        count.result = discharge(count.question, count.appraisals, defaultSearchBudget);
        counts.push_back(std::move(count));
    }
    return counts;
}

// Whether the obligation cannot be satisfied any more, or not with this source's help.
bool isHopeless(const Count& count, const std::string& source) {
    const Question& question = count.question;
    if (findVeto(*question.obligation, count.appraisals) != nullptr) return true;
    if (!requestEvidence(question, count.appraisals, defaultSearchBudget).sources) return true;
    Budget budget(defaultSearchBudget);  // Enough, since the request has just done the same.
    const auto dissent =
        highestPriority(question, agreeingGroupsOf(question, count.appraisals, Polarity::Negative), budget);
    return classFor(question, question.policy->sources.at(source)) &&
           priorityOf(*question.obligation, source) <= dissent;
}

bool isOpenAt(const LoadedPolicy& policy, const Escalation& escalation, Millis time) {
    bool open = false;
    for (const Count& count : countsOf(policy, escalation, time)) {
        if (count.result.status == Status::Violated || count.result.cause == Cause::Conflict) return false;
        if (count.result.status == Status::Satisfied) continue;
        open = open || std::ranges::any_of(policy.sources,
                                           [&](const auto& source) { return count.lacksAnswerOf(source.first); });
    }
    return open;
}

}  // namespace

bool awaitsAnswer(const LoadedPolicy& policy, const Escalation& escalation, Millis now) {
    if (escalation.answers.empty()) return true;
    // An answer that has gone stale does not bring the question back. The agent's asking again does.
    const Millis latest = std::ranges::max(escalation.answers, {}, &Receipt::observedAt).observedAt;
    const bool answeredSince = latest + policy.clockSkewMs >= escalation.raisedAt;
    return isOpenAt(policy, escalation, now) && (!answeredSince || isOpenAt(policy, escalation, latest));
}

bool mayAnswer(const LoadedPolicy& policy, const Escalation& escalation, const std::string& source, Millis now) {
    return std::ranges::any_of(countsOf(policy, escalation, now),
                               [&](const Count& count) { return count.lacksAnswerOf(source); });
}

ByName<bool> standingAnswers(const LoadedPolicy& policy, const Escalation& escalation, Millis now) {
    std::map<std::pair<Millis, bool>, Names> byTime;  // A no comes after a yes of the same instant.
    for (const Count& count : countsOf(policy, escalation, now)) {
        for (const Appraisal& one : count.appraisals) {
            if (!one.eligible() || one.polarity == Polarity::Neither) continue;
            byTime[{one.receipt->observedAt, one.polarity == Polarity::Negative}].push_back(one.receipt->source);
        }
    }
    ByName<bool> answers;
    for (const auto& [when, sources] : byTime) {
        for (const std::string& source : sources) answers[source] = !when.second;
    }
    return answers;
}

std::vector<Receipt> answerEscalation(const LoadedPolicy& policy, const Escalation& escalation,
                                      const std::string& source, bool approve, const std::optional<Values>& claim,
                                      Millis now) {
    const Source& signer = policy.sources.at(source);
    if (signer.principal == escalation.bound.proposal.principal) {
        throw BadInput(quote(signer.principal) + " made this proposal, and cannot also answer for it");
    }
    // Only a later no retracts a yes, and that yes may have been signed by a faster clock.
    for (const Receipt& earlier : escalation.answers) {
        if (earlier.source == source) now = std::max(now, earlier.observedAt + 1);
    }
    std::vector<Receipt> receipts;
    for (const Obligation* obligation : escalation.awaited) {
        const Question question = questionOf(policy, *obligation, escalation.bound, escalation.stateVersion, now);
        const auto evidenceClass = classFor(question, signer);
        if (!evidenceClass) continue;
        const Receipt draft{.authentic = true,
                            .source = source,
                            .evidenceClass = *evidenceClass,
                            .scope = question.scope,
                            .observedAt = now,
                            .stateVersion = escalation.stateVersion,
                            .proposalDigest = escalation.bound.digest};
        receipts.push_back(receiptSaying(question, draft, approve, claim));
    }
    if (receipts.empty()) throw BadInput("this proposal awaits nothing that " + quote(source) + " may sign");
    return receipts;
}

Objection checkYesCanCount(const LoadedPolicy& policy, Escalation escalation, const std::vector<Receipt>& yes,
                           Millis now) {
    for (const Receipt& receipt : yes) {
        if (escalation.revokedSources.contains(receipt.source)) return quote(receipt.source) + " has been revoked";
        escalation.answers.emplace_back(receipt).id = "new " + std::to_string(escalation.answers.size());
    }
    for (const Count& count : countsOf(policy, escalation, now)) {
        const Obligation& obligation = *count.question.obligation;
        if (obligation.exactVersion && escalation.currentVersion != escalation.stateVersion) {
            return "the state has moved on to version " + quote(escalation.currentVersion) +
                   ", so the agent must ask again";
        }
        if (count.result.status == Status::Satisfied) continue;
        const auto isDissent = [](const Appraisal& one) { return one.counts(Polarity::Negative); };
        if (!isHopeless(count, yes.at(0).source)) continue;
        const auto dissent = std::ranges::find_if(count.appraisals, isDissent);
        if (dissent == count.appraisals.end()) return "no set of answers can satisfy " + quote(obligation.id);
        const Millis left = dissent->receipt->observedAt + obligation.maxFreshnessMs - count.question.now;
        return "the no of " + quote(dissent->receipt->source) + " stands against " + quote(obligation.id) +
               " for another " + std::to_string((left / 1000) + 1) + " s";
    }
    return std::nullopt;
}

bool isApproved(const LoadedPolicy& policy, const Escalation& escalation, Millis now) {
    return std::ranges::all_of(countsOf(policy, escalation, now),
                               [](const Count& count) { return count.result.status == Status::Satisfied; });
}

}  // namespace cac::gateway
