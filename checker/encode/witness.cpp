#include "checker/encode/witness.hpp"

#include <algorithm>
#include <map>

#include "core/calculus/cut.hpp"
#include "core/calculus/witness.hpp"
#include "core/document/text.hpp"

namespace cac::smt {
namespace {

constexpr std::uint64_t searchSteps = 50'000'000;

ByName<Formula> speakersOf(const std::vector<Voter>& voters) {
    ByName<Formula> speakers;
    for (const Voter& voter : voters) speakers[voter.source] = speakers[voter.source] || voter.speaks;
    return speakers;
}

Formula valueOr(const ByName<Formula>& values, const std::string& name) {
    const auto found = values.find(name);
    return found != values.end() ? found->second : truth(false);
}

Formula meets(const CoalitionRule& rule, const ByName<Formula>& members) {
    Formulas entries;
    for (const std::string& source : rule.anySources ? namesOf(members) : rule.sources)
        entries.push_back(valueOr(members, source));
    for (const CoalitionRule& group : rule.groups) entries.push_back(meets(group, members));
    return atLeast(rule.threshold, entries);
}

// Whether these faults are fewer than minCut and touch speakers that meet the rule.
Formula undercuts(const ByName<Formula>& faults, const EfdRequirement& efd, const std::vector<Voter>& voters) {
    ByName<Formula> touched;
    for (const Voter& voter : voters) {
        Formulas causes;
        for (const auto& [root, exposed] : voter.roots) causes.push_back(exposed && valueOr(faults, root));
        touched[voter.source] = touched[voter.source] || (voter.speaks && anyOf(causes));
    }
    Formulas failed;
    for (const auto& fault : faults) failed.push_back(fault.second);
    return !atLeast(efd.minCut, failed) && meets(efd.rule, touched);
}

ByName<Formula> freshFaults(const std::vector<Voter>& voters, const std::string& role) {
    ByName<Formula> faults;
    for (const Voter& voter : voters) {
        for (const auto& root : voter.roots) {
            if (!voter.speaks.isFalse() && !faults.contains(root.first))
                faults[root.first] = boolVariable(role + "/fails/" + root.first);
        }
    }
    return faults;
}

std::vector<Voter> restricted(std::vector<Voter> voters, const std::vector<Voter>& members) {
    std::map<std::pair<std::string_view, std::size_t>, Formula> among;
    for (const Voter& member : members) among[{member.source, member.receipt}] = member.speaks;
    for (Voter& voter : voters) voter.speaks = voter.speaks && among[{voter.source, voter.receipt}];
    return voters;
}

BitSet rootsIn(const Assignment& model, const Topology& topology, const Voter& voter) {
    BitSet roots(topology.roots.size());
    for (std::size_t root = 0; root < topology.roots.size(); ++root) {
        if (model.holds(valueOr(voter.roots, topology.roots[root]))) roots.insert(root);
    }
    return roots;
}

std::vector<Candidate> speakersIn(const Assignment& model, const Policy& policy, const std::vector<Voter>& voters) {
    std::vector<Candidate> speakers;
    for (const Voter& voter : voters) {
        if (!model.holds(voter.speaks)) continue;
        const auto source = policy.sources.find(voter.source);
        speakers.push_back({source->first, source->second.principal, rootsIn(model, policy.topology, voter)});
    }
    return speakers;
}

std::optional<Witness> search(const WitnessRules& rules, const std::vector<Candidate>& candidates) {
    Pool pool;
    for (const Candidate& candidate : candidates) pool.push_back(&candidate);
    Budget budget(searchSteps);
    // Counting every candidate as already held asks for any witness, and spares optimising it.
    return rules.efd != nullptr ? cheapestWitness(rules, pool, pool.size(), budget) : bestWitness(rules, pool, budget);
}

std::optional<BitSet> faultsAgainst(const std::vector<Candidate>& members, const Policy& policy,
                                    const EfdRequirement& efd) {
    std::vector<std::string_view> sources;
    std::vector<BitSet> roots;
    for (const Candidate& member : members) {
        if (const auto same = std::ranges::find(sources, member.source); same != sources.end()) {
            roots[static_cast<std::size_t>(same - sources.begin())] |= member.exposure;
            continue;
        }
        sources.push_back(member.source);
        roots.push_back(member.exposure);
    }
    Budget budget(searchSteps);
    return findFaults(exposuresOf(roots, policy.topology.roots.size()), quorumOf(efd.rule, sources),
                      BitSet::all(sources.size()), efd.minCut - 1, budget);
}

// Spending the spare faults on the widest roots makes one lemma rule out more.
void widen(BitSet& faults, std::size_t most, std::vector<Candidate> voters, std::size_t rootCount) {
    while (faults.size() < most) {
        std::erase_if(voters, [&](const Candidate& voter) { return voter.exposure.intersects(faults); });
        std::vector<std::size_t> reach(rootCount);
        for (const Candidate& voter : voters) {
            for (const std::size_t root : voter.exposure) ++reach[root];
        }
        const auto widest = std::ranges::max_element(reach);
        if (widest == reach.end() || *widest == 0) return;
        faults.insert(static_cast<std::size_t>(widest - reach.begin()));
    }
}

}  // namespace

Voter voterOf(const LoadedPolicy& policy, const Obligation& obligation, const std::string& source,
              const Formula& speaks) {
    Voter voter{source, speaks};
    if (!obligation.efdRequirement) return voter;
    const auto exposure = policy.sourceExposures.find(source);
    if (exposure == policy.sourceExposures.end()) return {source, truth(false)};
    for (const std::size_t root : exposure->second) voter.roots[policy.topology.roots[root]] = truth(true);
    return voter;
}

Formula meetsCounts(const Policy& policy, const Obligation& obligation, const std::vector<Voter>& voters) {
    const SetConstraints& constraints = obligation.setConstraints;
    const ByName<Formula> speakers = speakersOf(voters);
    Formulas sources;
    ByName<Formula> byPrincipal;
    for (const auto& [source, speaking] : speakers) {
        sources.push_back(speaking);
        Formula& speaks = byPrincipal[policy.sources.at(source).principal];
        speaks = speaks || speaking;
    }
    Formulas parts{atLeast(std::max<std::size_t>(1, constraints.minSources), sources)};
    if (constraints.minPrincipals > 1) {
        Formulas principals;
        for (const auto& principal : byPrincipal) principals.push_back(principal.second);
        parts.push_back(atLeast(constraints.minPrincipals, principals));
    }
    for (const std::string& source : constraints.mustInclude) parts.push_back(valueOr(speakers, source));
    if (obligation.efdRequirement) parts.push_back(meets(obligation.efdRequirement->rule, speakers));
    return allOf(parts);
}

Formula isUndercut(const Obligation& obligation, const std::vector<Voter>& voters, const std::string& role) {
    return obligation.efdRequirement ? undercuts(freshFaults(voters, role), *obligation.efdRequirement, voters)
                                     : truth(false);
}

Witnesses Witnesses::trustingCore() {
    Witnesses witnesses;
    witnesses.trustsCore_ = true;
    return witnesses;
}

Formula Witnesses::exist(const LoadedPolicy& policy, const Obligation& obligation, std::vector<Voter> voters) {
    std::erase_if(voters, [](const Voter& voter) { return voter.speaks.isFalse(); });
    Formula counts = meetsCounts(policy, obligation, voters);
    // Known exposure is never empty, so a cut of 1 comes for free.
    if (counts.isFalse() || !obligation.efdRequirement || obligation.efdRequirement->minCut <= 1) return counts;
    if (trustsCore_ && !searchWitness(policy, obligation, namesOf(speakersOf(voters)), true)) return truth(false);
    const std::string role = "witness" + std::to_string(instances_.size() + 1);
    std::vector<Voter> chosen = voters;
    for (Voter& voter : chosen)
        voter.speaks =
            voter.speaks && boolVariable(role + "/holds" + std::to_string(voter.receipt) + "/" + voter.source);
    return instances_
        .emplace_back(Instance{&policy, &obligation, role, std::move(voters), counts && boolVariable(role + "/exists"),
                               std::move(chosen)})
        .exists;
}

// The model says that a witness exists. A witness meets the counts, and no few faults decide for it.
Formula Witnesses::lemmaIfUnreal(const Instance& instance, const Assignment& model) {
    const Policy& policy = *instance.policy;
    const EfdRequirement& efd = instance.obligation->efdRequirement.value();
    if (const Formula counts = meetsCounts(policy, *instance.obligation, instance.chosen); !model.holds(counts))
        return implies(instance.exists, counts);
    auto roots = faultsAgainst(speakersIn(model, policy, instance.chosen), policy, efd);
    if (!roots) return truth(true);
    widen(*roots, efd.minCut - 1, speakersIn(model, policy, instance.voters), policy.topology.roots.size());
    ByName<Formula> faults;
    for (const std::size_t root : *roots) faults[policy.topology.roots[root]] = truth(true);
    return implies(instance.exists, !undercuts(faults, efd, instance.chosen));
}

// The model says that none exists. Then any set that meets the counts has a few faults that decide for it.
Formula Witnesses::lemmaIfOverlooked(const Instance& instance, const Assignment& model) const {
    const LoadedPolicy& policy = *instance.policy;
    const Obligation& obligation = *instance.obligation;
    const EfdRequirement& efd = obligation.efdRequirement.value();
    const auto found = search(witnessRulesOf(policy, obligation), speakersIn(model, policy, instance.voters));
    if (!found) return truth(true);
    const auto refutation = [&](const std::vector<Voter>& set, const ByName<Formula>& faults) {
        return instance.exists || !meetsCounts(policy, obligation, set) || undercuts(faults, efd, set);
    };
    // Another instance's witness, whatever it is, settles in one lemma what would take one for each set.
    for (const Instance& other : instances_) {
        if (!model.holds(other.exists)) continue;
        const std::vector<Voter> borrowed = restricted(instance.voters, other.chosen);
        if (!model.holds(meetsCounts(policy, obligation, borrowed)) ||
            faultsAgainst(speakersIn(model, policy, borrowed), policy, efd))
            continue;
        const ByName<Formula> faults = freshFaults(borrowed, instance.role + "-against-" + other.role);
        return refutation(borrowed, faults) &&
               implies(other.exists, !undercuts(faults, other.obligation->efdRequirement.value(), other.chosen));
    }
    std::vector<Voter> speakers = instance.voters;
    std::erase_if(speakers, [&](const Voter& voter) { return !model.holds(voter.speaks); });
    std::vector<Voter> set;
    std::string role = instance.role + "-against";
    for (const std::size_t member : found->members) {
        const Voter& voter = set.emplace_back(speakers[member]);
        const auto isIt = [&](const Voter& one) { return one.source == voter.source && one.receipt == voter.receipt; };
        role += "-" + std::to_string(std::ranges::find_if(instance.voters, isIt) - instance.voters.begin());
    }
    return refutation(set, freshFaults(set, role));
}

Refine Witnesses::refiner() {
    return [this](const Assignment& model) -> std::optional<Formula> {
        Formulas lemmas;
        for (const Instance& instance : instances_) {
            lemmas.push_back(model.holds(instance.exists) ? lemmaIfUnreal(instance, model)
                                                          : lemmaIfOverlooked(instance, model));
        }
        Formula lemma = allOf(lemmas);
        if (lemma.isTrue()) return std::nullopt;
        if (model.holds(lemma)) throw Undecided("core and the encoding differ on a witness; please report this");
        if (roundsLeft_-- == 0) throw Undecided("there are too many witnesses to go through");
        return lemma;
    };
}

std::optional<Names> searchWitness(const LoadedPolicy& policy, const Obligation& obligation, const Names& sources,
                                   bool withCut) {
    std::vector<Candidate> candidates;
    for (const std::string& id : sources) {
        const auto source = policy.sources.find(id);
        const auto exposure = policy.sourceExposures.find(id);
        if (exposure == policy.sourceExposures.end() && obligation.efdRequirement) continue;
        candidates.push_back(
            {source->first, source->second.principal, obligation.efdRequirement ? exposure->second : BitSet()});
    }
    WitnessRules rules = witnessRulesOf(policy, obligation);
    const EfdRequirement ruleOnly{1, obligation.efdRequirement.value_or(EfdRequirement()).rule};
    if (!withCut && rules.efd != nullptr) rules.efd = &ruleOnly;
    const auto witness = search(rules, candidates);
    if (!witness) return std::nullopt;
    Names members;
    for (const std::size_t member : witness->members) members.emplace_back(candidates[member].source);
    return members;
}

}  // namespace cac::smt
