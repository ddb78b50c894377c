// Adding a member helps every constraint but one: it can only lower the cut. So the search grows a set
// by *demands*, sets of candidates of which any valid completion must take one, and branches on the
// smallest that it knows.
//
// The sharpest demand comes from the cut itself. If fewer than minCut roots touch everything chosen so
// far, a valid witness needs a member that those roots miss. Spending the spare faults greedily on the
// open candidates leaves few such members, and none at all where no witness can exist.
//
// Panels with few roots are full of look-alikes. When a candidate fails, so would any that it could stand in for,
// unless the failure turned on who it is: on its principal, or on mustInclude.
#include "core/calculus/witness_search.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "core/calculus/name_table.hpp"

namespace cac {
namespace {

// Numbers the distinct names, and collects the candidates that bear each.
std::vector<std::size_t> groupByName(const std::vector<std::string_view>& names, std::vector<BitSet>& groups) {
    NameTable numbers(names.size());
    groups.reserve(names.size());
    std::vector<std::size_t> numberOf;
    numberOf.reserve(names.size());
    for (std::size_t candidate = 0; candidate < names.size(); ++candidate) {
        const std::size_t number = numberOf.emplace_back(numbers.add(names[candidate]));
        if (number == groups.size()) groups.emplace_back(names.size());
        groups[number].insert(candidate);
    }
    return numberOf;
}

std::size_t gap(std::size_t wanted, std::size_t held) { return wanted - std::min(wanted, held); }

void keepSmaller(std::optional<BitSet>& demand, const BitSet& other) {
    if (!demand || other.size() < demand->size()) demand = other;
}

// The open candidates of entries that are still unmet; of one such entry only, if it cannot be done without.
BitSet demandOfRule(const Quorum& quorum, const BitSet& chosen, const BitSet& open) {
    BitSet demand = quorum.members & open;
    std::size_t possible = quorum.members.countCommon(chosen) + demand.size();
    std::optional<BitSet> smallest;
    for (const Quorum& group : quorum.groups) {
        const auto missing = shortfall(group, chosen, open);
        possible += missing ? 1U : 0U;
        if (missing.value_or(0) == 0) continue;
        const BitSet inner = demandOfRule(group, chosen, open);
        demand |= inner;
        keepSmaller(smallest, inner);
    }
    return possible == quorum.threshold && smallest ? *smallest : demand;
}

void keepSameSeats(const Quorum& quorum, std::size_t member, BitSet& others) {
    others = quorum.members.contains(member) ? others & quorum.members : others - quorum.members;
    for (const Quorum& group : quorum.groups) keepSameSeats(group, member, others);
}

}  // namespace

WitnessSearch::WitnessSearch(const WitnessRules& rules, const Pool& pool, Budget& budget)
    : constraints_(rules.constraints), budget_(&budget), undominated_(pool.size()) {
    std::vector<std::string_view> sources;
    std::vector<std::string_view> principals;
    std::vector<BitSet> roots;
    sources.reserve(pool.size());
    principals.reserve(pool.size());
    roots.reserve(pool.size());
    for (const Candidate* candidate : pool) {
        sources.push_back(candidate->source);
        principals.push_back(candidate->principal);
        roots.push_back(candidate->exposure);
    }
    exposures_ = exposuresOf(std::move(roots), rules.rootCount);
    quorum_ = quorumOf(rules.efd->rule, sources);
    voters_ = membersOf(quorum_);
    sourceOf_ = groupByName(sources, bySource_);
    principalOf_ = groupByName(principals, byPrincipal_);
    for (const std::string& source : constraints_->mustInclude) {
        const auto first = static_cast<std::size_t>(std::ranges::find(sources, source) - sources.begin());
        mandatory_.push_back(first < sources.size() ? sameSource(first) : nobody());
    }
    for (std::size_t candidate = 0; candidate < pool.size(); ++candidate) {
        bool dominated = false;
        for (const std::size_t earlier : sameSource(candidate) & undominated_) {
            budget.spend();
            dominated = dominated || pool[earlier]->exposure.isSubsetOf(pool[candidate]->exposure);
        }
        if (!dominated) undominated_.insert(candidate);
    }
}

std::optional<BitSet> WitnessSearch::complete(const BitSet& chosen, BitSet open, const WitnessGoal& goal) {
    budget_->spend();
    if (chosen.countCommon(goal.costly) == goal.mostCostly) open -= goal.costly;
    if (!canStillCount(chosen, open, goal)) return std::nullopt;
    std::optional<BitSet> demand;
    if (!narrowByCut(chosen, open, goal.minCut, demand)) return std::nullopt;
    if (const auto counted = demandOfCounts(chosen, open)) keepSmaller(demand, *counted);
    if (!demand) return chosen;

    for (const std::size_t candidate : *demand) {
        if (!open.contains(candidate)) continue;
        if (!canStillCount(chosen, open, goal)) break;
        open.erase(candidate);
        BitSet grown = chosen;
        grown.insert(candidate);
        const std::size_t before = appealsToIdentity_;
        if (auto witness = complete(grown, open - sameSource(candidate), goal)) return witness;
        if (appealsToIdentity_ == before && !open.intersects(sameSource(candidate)))
            open -= noBetterThan(candidate, goal);
    }
    return std::nullopt;
}

// Those that hold the candidate's seats in the rule, with at least its exposure and its cost.
BitSet WitnessSearch::noBetterThan(std::size_t candidate, const WitnessGoal& goal) const {
    BitSet others = goal.costly.contains(candidate) ? goal.costly : undominated_;
    for (const std::size_t root : exposures_.rootsOfMember[candidate]) others &= exposures_.membersOfRoot[root];
    keepSameSeats(quorum_, candidate, others);
    return others;
}

std::size_t WitnessSearch::cutOf(const BitSet& witness) {
    return minimumCut(exposures_, quorum_, witness, *budget_).value_or(BitSet()).size();
}

// Stops at minPrincipals.
std::size_t WitnessSearch::countPrincipals(BitSet members) const {
    std::size_t count = 0;
    for (const std::size_t member : members) {
        if (count == constraints_->minPrincipals) break;
        members -= byPrincipal_[principalOf_[member]];
        ++count;
    }
    return count;
}

std::size_t WitnessSearch::countSources(const BitSet& members) const {
    if (bySource_.size() == sourceOf_.size()) return members.size();
    return static_cast<std::size_t>(
        std::ranges::count_if(bySource_, [&](const BitSet& same) { return same.intersects(members); }));
}

// Whether the open candidates can still meet the rule and the counts, within the goal's cost.
bool WitnessSearch::canStillCount(const BitSet& chosen, const BitSet& open, const WitnessGoal& goal) {
    const BitSet possible = chosen | open;
    const BitSet free = chosen | (open - goal.costly);
    const auto affords = [&](std::size_t further) {
        return chosen.countCommon(goal.costly) + further <= goal.mostCostly;
    };
    const auto further = shortfall(quorum_, free, possible - free);
    const std::size_t sources = constraints_->minSources;
    if (!further || !affords(*further) || countSources(possible) < sources ||
        !affords(gap(sources, countSources(free))))
        return false;
    const std::size_t principals = constraints_->minPrincipals;
    const bool identitiesSuffice =
        (principals <= 1 || (countPrincipals(possible) == principals && affords(principals - countPrincipals(free)))) &&
        std::ranges::all_of(mandatory_, [&](const BitSet& source) { return source.intersects(possible); });
    appealsToIdentity_ += identitiesSuffice ? 0U : 1U;
    return identitiesSuffice;
}

// Nothing once the chosen set meets the rule and every count.
std::optional<BitSet> WitnessSearch::demandOfCounts(const BitSet& chosen, const BitSet& open) {
    for (const BitSet& source : mandatory_) {
        if (source.intersects(chosen)) continue;
        ++appealsToIdentity_;
        return source & open;
    }
    if (!meets(quorum_, chosen)) return demandOfRule(quorum_, chosen, open);
    if (countPrincipals(chosen) < constraints_->minPrincipals) {
        ++appealsToIdentity_;
        BitSet newcomers = open;
        for (const std::size_t member : chosen) newcomers -= byPrincipal_[principalOf_[member]];
        return newcomers;
    }
    if (chosen.size() < constraints_->minSources) return open;
    return std::nullopt;
}

// False if no completion can reach minCut. Otherwise drops the candidates that would spoil it, and may set a demand.
bool WitnessSearch::narrowByCut(const BitSet& chosen, BitSet& open, std::size_t minCut, std::optional<BitSet>& demand) {
    if (minCut <= 1) return true;  // Known exposure is never empty, so every cut is at least 1.
    const std::size_t spare = minCut - 1;
    if (meets(quorum_, chosen)) return !findFaults(exposures_, quorum_, chosen, spare, *budget_);

    const BitSet voters = chosen & voters_;
    const auto faults = minimumCut(exposures_, {voters.size(), voters}, voters, *budget_);
    if (!faults || faults->size() > spare) return true;
    const std::size_t left = spare - faults->size();
    const BitSet touched = touchedBy(*faults);
    const auto further = mostFurtherFaults(quorum_, chosen, open, touched);
    if (!further || *further <= left) return false;

    if (quorum_.groups.empty() && quorum_.threshold - voters.size() == left + 1) {
        // Each member still to come must cost a fault of its own, so none may come for free.
        open -= touched & voters_;
    }
    BitSet missed = (open & voters_) - touched;
    coverGreedily(missed, left);
    demand = missed;
    return true;
}

BitSet WitnessSearch::touchedBy(const BitSet& faults) const {
    BitSet touched = nobody();
    for (const std::size_t root : faults) touched |= exposures_.membersOfRoot[root];
    return touched;
}

// Removes the members that up to `most` greedily chosen roots touch, and says how many roots it took.
std::size_t WitnessSearch::coverGreedily(BitSet& members, std::size_t most) const {
    std::size_t used = 0;
    for (; used < most && !members.empty(); ++used) {
        const BitSet* widest = nullptr;
        std::size_t widestReach = 0;
        for (const BitSet& reach : exposures_.membersOfRoot) {
            if (const std::size_t count = reach.countCommon(members); count > widestReach) {
                widest = &reach;
                widestReach = count;
            }
        }
        if (widest == nullptr) break;
        members -= *widest;
    }
    return used;
}

// However `chosen` is completed so that it meets the rule, this many faults beyond `touched` decide for
// it. Nothing if it cannot be completed. All chosen members must be touched already.
std::optional<std::size_t> WitnessSearch::mostFurtherFaults(const Quorum& quorum, const BitSet& chosen,
                                                            const BitSet& open, const BitSet& touched) const {
    std::size_t met = quorum.members.countCommon(chosen);
    const BitSet singles = quorum.members & open;
    const std::size_t freeSingles = singles.countCommon(touched);
    std::size_t possible = singles.size();
    const std::size_t dearSingles = possible - freeSingles;
    std::vector<std::size_t> costs;
    for (const Quorum& group : quorum.groups) {
        if (meets(group, chosen)) {
            ++met;
        } else if (const auto cost = mostFurtherFaults(group, chosen, open, touched)) {
            costs.push_back(*cost);
            ++possible;
        }
    }
    const std::size_t missing = gap(quorum.threshold, met);
    if (possible < missing) return std::nullopt;
    if (quorum.groups.empty() && &quorum == &quorum_) return std::min(missing, dearSingles);

    costs.insert(costs.end(), std::min(missing, dearSingles), 1);
    std::ranges::sort(costs, std::greater());
    costs.resize(missing);
    const std::size_t entryByEntry = std::accumulate(costs.begin(), costs.end(), std::size_t{0});
    BitSet rest = (membersOf(quorum) & open) - touched;
    const std::size_t allAtOnce = coverGreedily(rest, entryByEntry);
    return rest.empty() ? allAtOnce : entryByEntry;
}

}  // namespace cac
