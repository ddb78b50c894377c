#include "core/calculus/quorum.hpp"

#include <algorithm>
#include <numeric>

namespace cac {

Quorum quorumOf(const CoalitionRule& rule, const std::vector<std::string_view>& sourceOfMember) {
    Quorum quorum{.threshold = rule.threshold, .members = BitSet(sourceOfMember.size())};
    for (std::size_t member = 0; member < sourceOfMember.size(); ++member) {
        if (rule.anySources || std::ranges::find(rule.sources, sourceOfMember[member]) != rule.sources.end()) {
            quorum.members.insert(member);
        }
    }
    BitSet mentioned = quorum.members;
    for (const CoalitionRule& group : rule.groups) {
        const BitSet inner = membersOf(quorum.groups.emplace_back(quorumOf(group, sourceOfMember)));
        quorum.entriesOverlap = quorum.entriesOverlap || inner.intersects(mentioned);
        mentioned |= inner;
    }
    return quorum;
}

bool meets(const Quorum& quorum, const BitSet& members) {
    std::size_t met = quorum.members.countCommon(members);
    for (const Quorum& group : quorum.groups) {
        if (met < quorum.threshold && meets(group, members)) ++met;
    }
    return met >= quorum.threshold;
}

BitSet membersOf(const Quorum& quorum) {
    BitSet members = quorum.members;
    for (const Quorum& group : quorum.groups) members |= membersOf(group);
    return members;
}

std::optional<std::size_t> shortfall(const Quorum& quorum, const BitSet& held, const BitSet& available) {
    const std::size_t met = quorum.members.countCommon(held);
    if (met >= quorum.threshold) return 0;
    const std::size_t missing = quorum.threshold - met;
    const std::size_t singles = std::min(missing, quorum.members.countCommon(available));
    if (quorum.groups.empty()) return singles == missing ? std::optional(missing) : std::nullopt;

    std::vector<std::size_t> costs(singles, 1);
    for (const Quorum& group : quorum.groups) {
        if (const auto cost = shortfall(group, held, available)) costs.push_back(*cost);
    }
    if (costs.size() < missing) return std::nullopt;
    std::ranges::sort(costs);
    costs.resize(missing);
    // One member can serve several overlapping entries, so then only the dearest entry is certain.
    return quorum.entriesOverlap ? costs.back() : std::accumulate(costs.begin(), costs.end(), std::size_t{0});
}

}  // namespace cac
