#include "core/gateway/withdrawal.hpp"

#include <algorithm>

#include "core/calculus/discharge.hpp"
#include "core/document/text.hpp"
#include "core/gateway/weighing.hpp"

namespace cac::gateway {
namespace {

// The index of the latest answer that contradicts the obligation, unless the certificate's witness still prevails.
std::optional<std::size_t> prevailingDissent(Question question, const Certificate& certificate,
                                             const std::vector<Receipt>& answers) {
    const Names& witness = certificate.manifest.at(question.obligation->id);
    std::optional<std::size_t> latest;
    NameSet others;
    NameSet witnessAtHand;
    bool signerDissents = false;
    bool dissentFollows = false;
    const std::vector<Appraisal> appraisals = appraise(question, answers);
    for (std::size_t i = 0; i < answers.size(); ++i) {
        const Receipt& answer = answers[i];
        (std::ranges::count(witness, answer.id) > 0 ? witnessAtHand : others).insert(answer.id);
        const Appraisal& one = appraisals[i];
        if (!one.eligibleButForTime() || one.stale || (one.polarity != Polarity::Negative && !one.outOfSteps)) continue;
        latest = i;
        // It may have been signed since the validation read the clock.
        question.now = std::max(question.now, answer.observedAt);
        if (answer.observedAt < certificate.approvedAt) continue;
        dissentFollows = true;
        signerDissents = signerDissents || std::ranges::count(certificate.sources, answer.source) > 0;
    }
    if (!latest) return std::nullopt;
    const Discharge result = discharge(question, appraiseDiscounting(question, answers, others), defaultSearchBudget);
    if (witnessAtHand.size() == witness.size()) return result.status == Status::Satisfied ? std::nullopt : latest;
    // A witness that was presented and never stored cannot be weighed again, so any later no that could matter wins.
    const bool couldMatter = signerDissents || result.status == Status::Violated || result.cause == Cause::Conflict ||
                             result.cause == Cause::Budget;
    return dissentFollows && couldMatter ? latest : std::nullopt;
}

}  // namespace

std::optional<Refusal> findWithdrawal(Database& database, const LoadedPolicy& policy,
                                      const ValidatedOperation& operation) {
    const Certificate& certificate = operation.certificate();
    const std::vector<CheckedReceipt> stored = answersTo(database, policy, certificate.proposalDigest);
    if (stored.empty()) return std::nullopt;
    std::vector<Receipt> answers;
    for (const CheckedReceipt& checked : stored) answers.emplace_back(checked.receipt()).authentic = true;
    const BoundProposal bound = bindProposal(policy, operation.proposal()).value();
    for (const auto& entry : certificate.manifest) {
        const Obligation& obligation = policy.obligation(entry.first);
        if (!obligation.bindProposal) continue;
        Question question = questionOf(policy, obligation, bound, certificate.stateVersion, operation.validatedAt());
        question.admittedAt = certificate.issuedAt;
        if (const auto dissent = prevailingDissent(question, certificate, answers)) {
            return Refusal{RefusalReason::Revoked,
                           quote(obligation.id) + " no longer holds, as " + describeDissent(stored[*dissent])};
        }
    }
    return std::nullopt;
}

}  // namespace cac::gateway
