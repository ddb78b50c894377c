// Without a cut requirement every constraint only asks for more, so a greedy pass is exact.
// With one, witness_search.cpp takes over.
#include "core/calculus/witness.hpp"

#include <algorithm>

#include "core/calculus/name_table.hpp"
#include "core/calculus/witness_search.hpp"

namespace cac {
namespace {

// Takes the `held` candidates and the mandatory ones, and then as few others as possible, earliest first.
std::optional<Witness> greedyWitness(const SetConstraints& constraints, const Pool& pool, std::size_t held) {
    NameTable mandatory(constraints.mustInclude.size());
    for (const std::string& source : constraints.mustInclude) mandatory.add(source);
    const std::size_t most =
        std::min(pool.size(), held + mandatory.size() + constraints.minSources + constraints.minPrincipals + 1);
    NameTable sources(most);
    NameTable principals(most);
    Witness witness;
    witness.members.reserve(most);
    const auto take = [&](std::size_t index) {
        witness.members.push_back(index);
        sources.add(pool[index]->source);
        principals.add(pool[index]->principal);
    };
    std::size_t absent = mandatory.size();
    for (std::size_t i = 0; i < pool.size() && (i < held || absent > 0); ++i) {
        const bool isMandatory = mandatory.contains(pool[i]->source);
        if ((!isMandatory && i >= held) || sources.contains(pool[i]->source)) continue;
        take(i);
        absent -= isMandatory ? 1U : 0U;
    }
    if (absent > 0) return std::nullopt;

    const auto missingPrincipals = [&] {
        return constraints.minPrincipals - std::min(constraints.minPrincipals, principals.size());
    };
    const std::size_t size = std::max({std::size_t{1}, constraints.minSources, sources.size() + missingPrincipals()});
    for (std::size_t i = held; i < pool.size() && sources.size() < size; ++i) {
        if (sources.contains(pool[i]->source)) continue;
        const bool placeToSpare = size - sources.size() > missingPrincipals();
        if (placeToSpare || !principals.contains(pool[i]->principal)) take(i);
    }
    if (sources.size() < size) return std::nullopt;
    std::ranges::sort(witness.members);
    return witness;
}

Witness witnessOf(const BitSet& members, std::optional<std::size_t> cut) {
    Witness witness{.cut = cut};
    for (const std::size_t member : members) witness.members.push_back(member);
    return witness;
}

// Lowers the goal's limit until nothing cheaper than `found` exists.
void cheapen(WitnessSearch& search, WitnessGoal& goal, BitSet& found, const BitSet& all) {
    for (goal.mostCostly = found.countCommon(goal.costly); goal.mostCostly > 0;
         goal.mostCostly = found.countCommon(goal.costly)) {
        --goal.mostCostly;
        const auto cheaper = search.complete(search.nobody(), all, goal);
        if (!cheaper) {
            ++goal.mostCostly;
            return;
        }
        found = *cheaper;
    }
}

}  // namespace

WitnessRules witnessRulesOf(const Policy& policy, const Obligation& obligation) {
    return {&obligation.setConstraints, obligation.efdRequirement ? &*obligation.efdRequirement : nullptr,
            policy.topology.roots.size()};
}

bool hasWitness(const WitnessRules& rules, const Pool& pool, Budget& budget) {
    if (!greedyWitness(*rules.constraints, pool, 0)) return false;
    if (rules.efd == nullptr) return true;
    WitnessSearch search(rules, pool, budget);
    return search.complete(search.nobody(), search.undominated(), {rules.efd->minCut, search.nobody(), 0}).has_value();
}

std::optional<Witness> bestWitness(const WitnessRules& rules, const Pool& pool, Budget& budget) {
    if (rules.efd == nullptr) return greedyWitness(*rules.constraints, pool, 0);
    WitnessSearch search(rules, pool, budget);
    BitSet open = search.undominated();
    WitnessGoal goal{rules.efd->minCut, search.nobody(), 0};
    std::optional<BitSet> found;
    while (auto stronger = search.complete(search.nobody(), open, goal)) {
        goal.minCut = search.cutOf(*stronger) + 1;
        found = std::move(stronger);
    }
    if (!found) return std::nullopt;
    --goal.minCut;

    goal.costly = open;
    cheapen(search, goal, *found, open);

    // Settle candidates in order. `found` always extends `chosen`, so its own members need no search.
    BitSet chosen = search.nobody();
    for (const std::size_t candidate : open) {
        if (chosen == *found) break;
        open.erase(candidate);
        BitSet tried = chosen;
        tried.insert(candidate);
        const BitSet rest = open - search.sameSource(candidate);
        if (auto completed = found->contains(candidate) ? found : search.complete(tried, rest, goal)) {
            found = std::move(completed);
            chosen = tried;
            open = rest;
        }
    }
    return witnessOf(chosen, goal.minCut);
}

std::optional<Witness> cheapestWitness(const WitnessRules& rules, const Pool& pool, std::size_t held, Budget& budget) {
    if (rules.efd == nullptr) return greedyWitness(*rules.constraints, pool, held);
    WitnessSearch search(rules, pool, budget);
    const BitSet open = search.undominated();
    WitnessGoal goal{rules.efd->minCut, open, pool.size()};
    for (std::size_t i = 0; i < held; ++i) goal.costly.erase(i);
    auto found = search.complete(search.nobody(), open, goal);
    if (!found) return std::nullopt;
    cheapen(search, goal, *found, open);
    return witnessOf(*found, std::nullopt);
}

}  // namespace cac
