#include "core/calculus/discharge.hpp"

#include <algorithm>
#include <tuple>

#include "core/calculus/contenders.hpp"

namespace cac {
namespace {

Discharge unknown(Cause cause) { return {.status = Status::Unknown, .cause = cause}; }

Cause causeWithoutWitness(const std::vector<Appraisal>& appraisals) {
    const auto anyRelevant = [&](const auto& test) {
        return std::ranges::any_of(
            appraisals, [&](const Appraisal& one) { return one.relevance == Relevance::Relevant && test(one); });
    };
    if (anyRelevant([](const Appraisal& one) { return one.eligible() && one.polarity != Polarity::Neither; }))
        return Cause::Structure;
    if (anyRelevant([](const Appraisal& one) { return one.stale; })) return Cause::Stale;
    if (anyRelevant([](const Appraisal& one) { return one.future; })) return Cause::Future;
    if (anyRelevant([](const Appraisal& one) { return one.trust != Trust::Trusted; })) return Cause::Untrusted;
    if (anyRelevant([](const Appraisal& one) { return one.otherVersion; })) return Cause::Version;
    return Cause::Missing;
}

// Dissent from a clock that runs slightly ahead must not be outrun.
bool dissentIsImminent(const Question& question, const std::vector<Appraisal>& appraisals) {
    return std::ranges::any_of(appraisals, [&](const Appraisal& one) {
        return one.eligibleButForTime() && one.future && one.polarity == Polarity::Negative &&
               one.receipt->observedAt - question.now <= question.policy->clockSkewMs;
    });
}

bool isPreferred(const Discharge& left, const Discharge& right) {
    if (left.cut != right.cut) return left.cut > right.cut;
    if (left.witness.size() != right.witness.size()) return left.witness.size() < right.witness.size();
    return left.witness < right.witness;
}

Discharge canonical(const Question& question, const AgreeingGroups& groups, std::int64_t priority, Status status,
                    Budget& budget) {
    const auto oldest = latestOldest(question, groups, priority, budget);
    Discharge best = unknown(Cause::Structure);
    for (const auto& group : groups) {
        std::vector<const Contender*> contenders;
        for (const Contender& contender : group.second) {
            if (contender.priority >= priority && contender.receipt->observedAt >= oldest)
                contenders.push_back(&contender);
        }
        std::ranges::sort(contenders, {}, [](const Contender* one) -> const std::string& { return one->receipt->id; });
        Pool pool;
        for (const Contender* contender : contenders) pool.push_back(&contender->candidate);
        const auto witness = bestWitness(witnessRulesOf(*question.policy, *question.obligation), pool, budget);
        if (!witness) continue;
        Discharge found{.status = status, .cut = witness->cut};
        for (const std::size_t member : witness->members) found.witness.push_back(contenders[member]->receipt->id);
        if (status == Status::Satisfied) {
            for (const std::string& fact : question.obligation->reports) found.reported.insert(*group.first.find(fact));
        }
        if (best.witness.empty() || isPreferred(found, best)) best = std::move(found);
    }
    return best;
}

Discharge weigh(const Question& question, const std::vector<Appraisal>& appraisals, Budget& budget) {
    const AgreeingGroups support = agreeingGroupsOf(question, appraisals, Polarity::Positive);
    const AgreeingGroups dissent = agreeingGroupsOf(question, appraisals, Polarity::Negative);
    const auto positive = highestPriority(question, support, budget);
    const auto negative = highestPriority(question, dissent, budget);
    if (negative && negative > positive) return canonical(question, dissent, *negative, Status::Violated, budget);
    if (!positive) return unknown(causeWithoutWitness(appraisals));
    if (positive == negative) return unknown(Cause::Conflict);
    if (dissentIsImminent(question, appraisals)) return unknown(Cause::Future);
    return canonical(question, support, *positive, Status::Satisfied, budget);
}

}  // namespace

Discharge discharge(const Question& question, const std::vector<Appraisal>& appraisals, std::uint64_t steps) {
    if (const Receipt* veto = findVeto(*question.obligation, appraisals))
        return {.status = Status::Violated, .witness = {veto->id}};
    // Passing over such a receipt would let a proposer silence dissent with a large argument.
    const auto isUnread = [](const Appraisal& one) { return one.outOfSteps && one.eligibleButForTime() && !one.stale; };
    if (std::ranges::any_of(appraisals, isUnread)) return unknown(Cause::Budget);
    Budget budget(steps);
    try {
        return weigh(question, appraisals, budget);
    } catch (const BudgetExhausted&) {
        return unknown(Cause::Budget);
    }
}

}  // namespace cac
