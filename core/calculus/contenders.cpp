// Raising a floor on priority or on freshness only shrinks a pool, so whether a witness remains is
// monotone in the floor, and the highest floor is found by bisection.
#include "core/calculus/contenders.hpp"

#include <algorithm>
#include <functional>
#include <limits>

#include "core/calculus/name_table.hpp"

namespace cac {
namespace {

constexpr std::int64_t lowest = std::numeric_limits<std::int64_t>::min();

std::optional<Values> agreedValues(const Question& question, const Names& facts, const Receipt& receipt) {
    Values agreed;
    if (facts.empty()) return agreed;
    const Values claim = attestedClaim(*question.policy, receipt);
    for (const std::string& fact : facts) {
        const auto stated = claim.find(fact);
        if (stated == claim.end()) return std::nullopt;
        agreed.insert(*stated);
    }
    return agreed;
}

struct Ranked {
    std::int64_t rank;
    const Candidate* candidate;
};

// The highest rank above `toBeat` such that the candidates of at least that rank hold a witness.
std::optional<std::int64_t> highestFloor(const WitnessRules& rules, std::vector<Ranked> ranked,
                                         std::optional<std::int64_t> toBeat, Budget& budget) {
    std::ranges::sort(ranked, std::greater(), &Ranked::rank);
    std::vector<std::size_t> ends;  // Where each run of one rank ends.
    for (std::size_t i = 0; i < ranked.size() && ranked[i].rank > toBeat.value_or(lowest); ++i) {
        if (i + 1 == ranked.size() || ranked[i + 1].rank != ranked[i].rank) ends.push_back(i + 1);
    }
    const auto fallsShort = [&](std::size_t end) {
        Pool pool(end);
        std::ranges::transform(ranked.begin(), ranked.begin() + static_cast<std::ptrdiff_t>(end), pool.begin(),
                               &Ranked::candidate);
        // The steps that a search takes must not depend on the order in which receipts arrived.
        if (rules.efd != nullptr) std::ranges::sort(pool);
        return !hasWitness(rules, pool, budget);
    };
    if (ends.empty() || fallsShort(ends.back())) return toBeat;
    return ranked[*std::partition_point(ends.begin(), ends.end() - 1, fallsShort) - 1].rank;
}

std::optional<std::int64_t> highestOverGroups(const Question& question, const AgreeingGroups& groups,
                                              std::int64_t leastPriority, std::int64_t (*rankOf)(const Contender&),
                                              Budget& budget) {
    const WitnessRules rules = witnessRulesOf(*question.policy, *question.obligation);
    std::optional<std::int64_t> highest;
    for (const auto& group : groups) {
        std::vector<Ranked> ranked;
        ranked.reserve(group.second.size());
        for (const Contender& contender : group.second) {
            if (contender.priority >= leastPriority) ranked.push_back({rankOf(contender), &contender.candidate});
        }
        highest = highestFloor(rules, std::move(ranked), highest, budget);
    }
    return highest;
}

}  // namespace

std::int64_t priorityOf(const Obligation& obligation, std::string_view source) {
    const auto found = obligation.priority.find(source);
    return found != obligation.priority.end() ? found->second : 0;
}

bool isExcluded(const Question& question, const Source& source) {
    return question.obligation->setConstraints.excludeProposer &&
           source.principal == question.bound->proposal.principal;
}

AgreeingGroups agreeingGroupsOf(const Question& question, const std::vector<Appraisal>& appraisals, Polarity side) {
    std::vector<const Appraisal*> counting;
    counting.reserve(appraisals.size());
    for (const Appraisal& appraisal : appraisals) {
        if (appraisal.counts(side) && !isExcluded(question, *appraisal.source)) counting.push_back(&appraisal);
    }
    if (question.obligation->efdRequirement) {
        const auto idOf = [](const Appraisal* appraisal) -> const std::string& { return appraisal->receipt->id; };
        std::ranges::sort(counting, {}, idOf);
        counting.erase(std::ranges::unique(counting, {}, idOf).begin(), counting.end());
    }
    const Directory priorities(question.obligation->priority, counting.size());
    Names alike = question.obligation->setConstraints.agreeOn;
    if (side == Polarity::Positive)
        alike.insert(alike.end(), question.obligation->reports.begin(), question.obligation->reports.end());
    AgreeingGroups groups;
    for (const Appraisal* appraisal : counting) {
        const Receipt& receipt = *appraisal->receipt;
        auto exposure = question.obligation->efdRequirement ? exposureOf(*question.policy, receipt) : BitSet();
        auto agreed = agreedValues(question, alike, receipt);
        if (!exposure || !agreed) continue;
        const std::int64_t* priority = priorities.find(receipt.source);
        const bool onlyGroup = agreed->empty();
        std::vector<Contender>& group = groups[std::move(*agreed)];
        if (onlyGroup) group.reserve(counting.size());
        group.push_back({{receipt.source, appraisal->source->principal, std::move(*exposure)},
                         &receipt,
                         priority != nullptr ? *priority : 0});
    }
    return groups;
}

std::optional<std::int64_t> highestPriority(const Question& question, const AgreeingGroups& groups, Budget& budget) {
    return highestOverGroups(
        question, groups, lowest, [](const Contender& contender) { return contender.priority; }, budget);
}

std::optional<Millis> latestOldest(const Question& question, const AgreeingGroups& groups, std::int64_t priority,
                                   Budget& budget) {
    return highestOverGroups(
        question, groups, priority, [](const Contender& contender) { return contender.receipt->observedAt; }, budget);
}

const Receipt* findVeto(const Obligation& obligation, const std::vector<Appraisal>& appraisals) {
    const Receipt* veto = nullptr;
    for (const Appraisal& appraisal : appraisals) {
        const Receipt& receipt = *appraisal.receipt;
        if (!appraisal.counts(Polarity::Negative) || std::ranges::count(obligation.vetoSources, receipt.source) == 0)
            continue;
        const bool fresher = veto == nullptr || receipt.observedAt > veto->observedAt;
        if (fresher || (receipt.observedAt == veto->observedAt && receipt.id < veto->id)) veto = &receipt;
    }
    return veto;
}

}  // namespace cac
