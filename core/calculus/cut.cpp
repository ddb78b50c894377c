// Branch and bound over roots: fail one, or rule it out. Enumerating coalitions was rejected, since a
// nested rule has exponentially many while real panels have few roots that matter.
//
// A member is *essential* when the rule cannot be met without it. Essential members turn the search
// into a hitting-set problem, which gives forced moves and a strong bound: members with no root in
// common need one fault each.
#include "core/calculus/cut.hpp"

#include <algorithm>
#include <functional>

#include "core/policy/closure.hpp"

namespace cac {
namespace {

// Adds the members without which `reachable` would no longer meet the rule.
void collectEssential(const Quorum& quorum, const BitSet& reachable, BitSet& essential) {
    std::size_t met = quorum.members.countCommon(reachable);
    for (const Quorum& group : quorum.groups) met += meets(group, reachable) ? 1U : 0U;
    if (met != quorum.threshold) return;
    essential |= quorum.members & reachable;
    for (const Quorum& group : quorum.groups) {
        if (meets(group, reachable)) collectEssential(group, reachable, essential);
    }
}

// Adds the members of the entries that `touched` does not meet yet.
void collectWanted(const Quorum& quorum, const BitSet& touched, BitSet& wanted) {
    if (meets(quorum, touched)) return;
    wanted |= quorum.members;
    for (const Quorum& group : quorum.groups) collectWanted(group, touched, wanted);
}

class CutSearch {
public:
    CutSearch(const Exposures& exposures, const Quorum& quorum, const BitSet& members, Budget& budget)
        : exposures_(&exposures),
          quorum_(&quorum),
          members_(members & membersOf(quorum)),
          budget_(&budget),
          faults_(exposures.membersOfRoot.size()),
          roots_(undominatedRoots()) {}

    std::optional<BitSet> within(std::size_t most) {
        faults_ = BitSet(exposures_->membersOfRoot.size());
        if (!search(BitSet(exposures_->rootsOfMember.size()), roots_, most)) return std::nullopt;
        return faults_;
    }

private:
    // A root whose members another root also touches is never the better choice.
    [[nodiscard]] BitSet undominatedRoots() const {
        BitSet roots(exposures_->membersOfRoot.size());
        for (const std::size_t member : members_) roots |= exposures_->rootsOfMember[member];
        for (const std::size_t root : roots) {
            const BitSet reach = exposures_->membersOfRoot[root] & members_;
            budget_->spend();
            for (const std::size_t other : exposures_->rootsOfMember[reach.next()]) {
                if (other != root && roots.contains(other) && reach.isSubsetOf(exposures_->membersOfRoot[other])) {
                    roots.erase(root);
                    break;
                }
            }
        }
        return roots;
    }

    // The untouched members that at least one, two and three allowed roots could touch.
    struct Reach {
        BitSet once;
        BitSet twice;
        BitSet thrice;
    };

    [[nodiscard]] Reach reachOf(const BitSet& wanted, const BitSet& allowed) const {
        const BitSet nobody(exposures_->rootsOfMember.size());
        Reach reach{nobody, nobody, nobody};
        for (const std::size_t root : allowed) {
            const BitSet& members = exposures_->membersOfRoot[root];
            reach.thrice.insertCommon(reach.twice, members);
            reach.twice.insertCommon(reach.once, members);
            reach.once.insertCommon(wanted, members);
        }
        return reach;
    }

    // Whether more than `most` essential members are found that share no allowed root.
    [[nodiscard]] bool packsMoreThan(std::size_t most, BitSet essential, const Reach& reach,
                                     const BitSet& allowed) const {
        std::size_t packed = 0;
        for (BitSet pool : {essential - reach.thrice, essential}) {
            pool &= essential;
            for (const std::size_t member : pool) {
                if (++packed > most) return true;
                for (const std::size_t root : exposures_->rootsOfMember[member]) {
                    if (!allowed.contains(root)) continue;
                    pool -= exposures_->membersOfRoot[root];
                    essential -= exposures_->membersOfRoot[root];
                }
            }
        }
        return false;
    }

    // Whether even the `most` widest roots touch fewer than `needed` members.
    bool gainsFallShort(std::size_t most, std::size_t needed, const BitSet& wanted, const BitSet& allowed) {
        gains_.clear();
        for (const std::size_t root : allowed) gains_.push_back(exposures_->membersOfRoot[root].countCommon(wanted));
        const auto last = gains_.begin() + static_cast<std::ptrdiff_t>(std::min(most, gains_.size()));
        std::nth_element(gains_.begin(), last, gains_.end(), std::greater());
        std::size_t total = 0;
        for (auto gain = gains_.begin(); gain != last; ++gain) total += *gain;
        return total < needed;
    }

    // Prefers the root whose exclusion forces the most others, then the widest.
    [[nodiscard]] std::size_t branchingRoot(const BitSet& pairs, const BitSet& wanted, const BitSet& allowed) const {
        std::size_t best = BitSet::none;
        std::size_t bestScore = 0;
        for (const std::size_t root : allowed) {
            const BitSet& members = exposures_->membersOfRoot[root];
            const std::size_t score = (2 * members.countCommon(pairs)) + members.countCommon(wanted);
            if (score > bestScore) {
                best = root;
                bestScore = score;
            }
        }
        return best;
    }

    bool fail(const BitSet& roots, BitSet touched, const BitSet& allowed, std::size_t most) {
        const std::size_t count = roots.size();
        if (count > most) return false;
        for (const std::size_t root : roots) touched.insertCommon(exposures_->membersOfRoot[root], members_);
        if (!search(touched, allowed - roots, most - count)) return false;
        faults_ |= roots;
        return true;
    }

    bool search(const BitSet& touched, BitSet allowed, std::size_t most) {
        if (meets(*quorum_, touched)) return true;
        if (most == 0) return false;
        BitSet wanted(exposures_->rootsOfMember.size());
        collectWanted(*quorum_, touched, wanted);
        wanted &= members_ - touched;
        for (;;) {
            budget_->spend();
            const Reach reach = reachOf(wanted, allowed);
            const auto needed = shortfall(*quorum_, touched, reach.once);
            if (!needed) return false;
            BitSet essential(exposures_->rootsOfMember.size());
            collectEssential(*quorum_, touched | reach.once, essential);
            essential &= reach.once;

            BitSet chosen(exposures_->membersOfRoot.size());
            for (const std::size_t member : essential - reach.twice)
                chosen.insertCommon(exposures_->rootsOfMember[member], allowed);
            if (!chosen.empty()) return fail(chosen, touched, allowed, most);
            if (packsMoreThan(most, essential, reach, allowed) || gainsFallShort(most, *needed, wanted, allowed))
                return false;

            chosen.insert(branchingRoot(essential - reach.thrice, wanted, allowed));
            if (fail(chosen, touched, allowed, most)) return true;
            allowed -= chosen;
        }
    }

    const Exposures* exposures_;
    const Quorum* quorum_;
    BitSet members_;
    Budget* budget_;
    BitSet faults_;
    BitSet roots_;
    std::vector<std::size_t> gains_;
};

}  // namespace

Exposures exposuresOf(std::vector<BitSet> rootsOfMember, std::size_t rootCount) {
    std::vector membersOfRoot(rootCount, BitSet(rootsOfMember.size()));
    for (std::size_t member = 0; member < rootsOfMember.size(); ++member) {
        for (const std::size_t root : rootsOfMember[member]) membersOfRoot[root].insert(member);
    }
    return {std::move(rootsOfMember), std::move(membersOfRoot)};
}

std::optional<BitSet> findFaults(const Exposures& exposures, const Quorum& quorum, const BitSet& members,
                                 std::size_t most, Budget& budget) {
    return CutSearch(exposures, quorum, members, budget).within(most);
}

std::optional<BitSet> minimumCut(const Exposures& exposures, const Quorum& quorum, const BitSet& members,
                                 Budget& budget) {
    CutSearch search(exposures, quorum, members, budget);
    auto smallest = search.within(exposures.membersOfRoot.size());
    while (smallest && !smallest->empty()) {
        auto smaller = search.within(smallest->size() - 1);
        if (!smaller) break;
        smallest = std::move(smaller);
    }
    return smallest;
}

std::optional<PanelCut> cutOf(const Panel& panel, Budget& budget) {
    const ExposureMap reach = exposuresOf(panel.topology);
    const std::size_t rootCount = panel.topology.roots.size();
    std::vector<std::string_view> sources;
    std::vector<BitSet> roots;
    for (const auto& [source, dependencies] : panel.dependsOn) {
        if (auto exposure = exposureOf(reach, dependencies)) {
            sources.emplace_back(source);
            roots.push_back(std::move(*exposure));
        }
    }
    const Exposures exposures = exposuresOf(std::move(roots), rootCount);
    const Quorum quorum = quorumOf(panel.rule, sources);
    const auto faults = minimumCut(exposures, quorum, BitSet::all(sources.size()), budget);
    if (!faults) return std::nullopt;

    PanelCut cut;
    BitSet coalition(sources.size());
    for (const std::size_t root : *faults) {
        cut.faults.push_back(panel.topology.roots[root]);
        coalition |= exposures.membersOfRoot[root];
    }
    for (std::size_t member = sources.size(); member-- > 0;) {
        BitSet smaller = coalition;
        smaller.erase(member);
        if (meets(quorum, smaller)) coalition = smaller;
    }
    for (const std::size_t member : coalition) cut.coalition.emplace_back(sources[member]);
    return cut;
}

}  // namespace cac
