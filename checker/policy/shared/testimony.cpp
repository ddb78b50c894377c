#include "checker/policy/shared/testimony.hpp"

#include <algorithm>

#include "core/calculus/remediation.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

Names speakersOf(const std::vector<Voter>& voters, const std::function<bool(const Formula&)>& speaks) {
    Names sources;
    for (const Voter& voter : voters) {
        if (speaks(voter.speaks)) sources.push_back(voter.source);
    }
    return sources;
}

// Core's search is exact. Z3 confirms a negative answer where that takes few enough lemmas.
void confirmNoCut(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                  const std::vector<Voter>& voters) {
    constexpr std::size_t mostLemmas = 50;
    Witnesses witnesses(mostLemmas);
    bool contradicted = false;
    try {
        const Formula exists = firing.fires && witnesses.exist(context.policy(), obligation, voters);
        contradicted = context.prover()
                           .solve(claim, "Is there a witness with the required cut?", exists, witnesses.refiner())
                           .has_value();
    } catch (const Undecided&) {
        claim.assumptions.emplace_back("that no witness reaches the cut rests on core's exhaustive search alone");
    }
    if (contradicted) throw Undecided("core and Z3 differ on a witness; please report this");
}

std::optional<Names> witnessIn(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                               const std::vector<Voter>& voters, bool withCut) {
    const LoadedPolicy& policy = context.policy();
    const std::string where = "In a situation of " + quote(firing.situation->action->name) + " in which it fires, ";
    const auto canSpeak = [&](const Names& sources) {
        return context.prover().isSatisfiable(claim, where + "can " + quoteAll(sources) + " all say so?",
                                              firing.fires && allSpeak(voters, sources));
    };
    // Usually every source that is not ruled out from the start can speak, and one question settles it.
    auto guess = searchWitness(policy, obligation,
                               speakersOf(voters, [](const Formula& speaks) { return !speaks.isFalse(); }), withCut);
    if (guess && canSpeak(*guess)) return guess;
    const Formula counts = firing.fires && meetsCounts(policy, obligation, voters);
    if (!context.prover().isSatisfiable(claim, where + "can enough sources say so?", counts)) return std::nullopt;
    if (!guess) {
        confirmNoCut(context, claim, obligation, firing, voters);
        return std::nullopt;
    }
    Witnesses witnesses;
    const Formula exists = withCut ? firing.fires && witnesses.exist(policy, obligation, voters) : counts;
    Formulas everyoneSpeaks;
    for (const Voter& voter : voters) everyoneSpeaks.push_back(voter.speaks);
    const auto model = context.prover().solver().preferring(exists, everyoneSpeaks, witnesses.refiner());
    if (!model) {
        context.prover().solve(claim, where + "is there a witness with the required cut?", exists, witnesses.refiner());
        return std::nullopt;
    }
    auto found = searchWitness(
        policy, obligation, speakersOf(voters, [&](const Formula& speaks) { return model->holds(speaks); }), withCut);
    if (!found || !canSpeak(*found)) throw Undecided("core and Z3 differ on a witness; please report this");
    return found;
}

}  // namespace

Claims freshClaims(const Context& context, const Obligation& obligation, const std::string& role, bool agreeing) {
    const Names agreeOn = factsAgreedOn(obligation, Side::Positive);
    Claims claims{.facts = factsAskedBy(obligation)};
    const World common = context.encoder().freshWorld(role);
    for (const std::string& name : obligation.evidenceClasses) {
        if (claims.ofClass.contains(name)) continue;
        const World own = context.encoder().freshWorld(role + std::to_string(claims.ofClass.size() + 1));
        claims.ofClass[name] = World([=](const std::string& fact) {
            return agreeing && std::ranges::count(agreeOn, fact) > 0 ? common[fact] : own[fact];
        });
    }
    return claims;
}

namespace {

// For each class: its claim is on that side, and states the `needed` facts.
ByName<Formula> classesOn(const Context& context, const Obligation& obligation, const Arguments& arguments,
                          const Claims& claims, Side side, const Names& needed) {
    ByName<Formula> taking;
    for (const auto& [name, claim] : claims.ofClass) {
        const World attested = context.encoder().attested(name, claim);
        const Symbolic predicate = context.encoder().evaluate(*obligation.predicate.root, attested, arguments);
        Formulas parts{side == Side::Positive ? isTrue(predicate) : isFalse(predicate)};
        for (const std::string& fact : needed) parts.push_back(attested[fact].known);
        taking[name] = allOf(parts);
    }
    return taking;
}

Formula speaks(const Context& context, const Obligation& obligation, const SymbolicScope& scope,
               const ByName<Formula>& classes, const Source& source) {
    Formulas ways;
    for (const std::string& name : acceptedClasses(obligation, source)) ways.push_back(classes.at(name));
    return anyOf(ways) && covers(context.encoder().vocabulary(), scopeOf(source.scope), scope);
}

}  // namespace

Formula canSay(const Context& context, const Obligation& obligation, const Arguments& arguments, const Claims& claims,
               const std::string& source, Side side) {
    return speaks(context, obligation, scopeOf(obligation.scope, arguments),
                  classesOn(context, obligation, arguments, claims, side, {}), context.policy().sources.at(source));
}

std::vector<Voter> votersOf(const Context& context, const Obligation& obligation, const Arguments& arguments,
                            const Claims& claims, Side side) {
    const auto classes = classesOn(context, obligation, arguments, claims, side, factsAgreedOn(obligation, side));
    const SymbolicScope scope = scopeOf(obligation.scope, arguments);
    std::vector<Voter> voters;
    for (const std::string& source : sourcesOf(context.index(), obligation)) {
        const Source& registered = context.policy().sources.at(source);
        voters.push_back(voterOf(context.policy(), obligation, source,
                                 speaks(context, obligation, scope, classes, registered) &&
                                     !isExcluded(context.encoder(), obligation, arguments, registered)));
    }
    return voters;
}

std::vector<Voter> votersOf(const Context& context, const Obligation& obligation, const Arguments& arguments,
                            const Claims& claims, const WitnessWanted& wanted) {
    std::vector<Voter> voters = votersOf(context, obligation, arguments, claims, wanted.side);
    std::erase_if(voters, [&](const Voter& voter) { return !wanted.allowed(voter.source); });
    return voters;
}

Formula allSpeak(const std::vector<Voter>& voters, const Names& sources) {
    Formulas speaking;
    for (const std::string& source : sources) {
        const auto voter = std::ranges::find(voters, source, &Voter::source);
        speaking.push_back(voter != voters.end() ? voter->speaks : truth(false));
    }
    return allOf(speaking);
}

Formula canBeHad(const Context& context, const Obligation& obligation, const Arguments& arguments,
                 const WitnessWanted& wanted, const std::string& role, Witnesses& witnesses) {
    auto voters = votersOf(context, obligation, arguments, freshClaims(context, obligation, role), wanted);
    return wanted.withCut ? witnesses.exist(context.policy(), obligation, std::move(voters))
                          : meetsCounts(context.policy(), obligation, voters);
}

Millis timeNeeded(const Policy& policy, const std::string& source) {
    return policy.sources.at(source).latencyMs + policy.dispatchMs + policy.clockSkewMs;
}

WitnessWanted witnessWithin(const Policy& policy, Millis horizon) {
    return {.allowed = [&policy, horizon](const std::string& source) { return timeNeeded(policy, source) <= horizon; }};
}

std::vector<Firing> firingsOf(Context& context, const Obligation& obligation) {
    const std::size_t index = context.policy().obligationIndex.at(obligation.id);
    std::vector<Firing> firings;
    for (const std::string& action : context.index().actionsOfObligation[index]) {
        const Situation& situation = context.situationOf(action);
        const Formula fires = situation.possible && situation.resolution.obligations.at(index);
        firings.push_back({&situation, fires});
    }
    return firings;
}

std::optional<FoundWitness> findWitness(Context& context, Claim& claim, const Obligation& obligation,
                                        const WitnessWanted& wanted) {
    const Claims claims = freshClaims(context, obligation, "claim");
    for (const Firing& firing : wanted.within ? std::vector{*wanted.within} : firingsOf(context, obligation)) {
        const std::vector<Voter> voters = votersOf(context, obligation, firing.situation->arguments, claims, wanted);
        const auto sources = witnessIn(context, claim, obligation, firing, voters, wanted.withCut);
        if (!sources) continue;
        if (wanted.withCut && obligation.efdRequirement) {
            const auto cut = context.prover().proveCut(claim, panelOf(context.policy(), obligation, *sources));
            if (!cut || cut->faults.size() < obligation.efdRequirement->minCut)
                throw Undecided("core's witness lacks its cut; please report this");
        }
        return FoundWitness{{firing.situation, firing.fires && allSpeak(voters, *sources)}, *sources};
    }
    return std::nullopt;
}

Names panelistsOf(Context& context, Claim& claim, const Obligation& obligation) {
    const Claims claims = freshClaims(context, obligation, "claim");
    NameSet panelists;
    for (const Firing& firing : firingsOf(context, obligation)) {
        std::map<const FormulaNode*, bool> asked;  // Sources of one class and scope share one formula.
        for (const Voter& voter : votersOf(context, obligation, firing.situation->arguments, claims, Side::Positive)) {
            if (panelists.contains(voter.source)) continue;
            const auto [answer, isNew] = asked.try_emplace(voter.speaks.identity());
            if (isNew)
                answer->second = context.prover().isSatisfiable(claim, "Can " + quote(voter.source) + " support it?",
                                                                firing.fires && voter.speaks);
            if (answer->second) panelists.insert(voter.source);
        }
    }
    return {panelists.begin(), panelists.end()};
}

Panel panelOf(const Policy& policy, const Obligation& obligation, const Names& sources) {
    // Only the part of the topology that these sources reach, so that the cost does not grow with the policy.
    Panel panel{.rule = obligation.efdRequirement.value().rule};
    Names pending;
    for (const std::string& source : sources) {
        const Names& dependencies = panel.dependsOn[source] = policy.sources.at(source).dependsOn;
        pending.insert(pending.end(), dependencies.begin(), dependencies.end());
    }
    NameSet roots;
    while (!pending.empty()) {
        const std::string name = pending.back();
        pending.pop_back();
        const auto component = policy.topology.components.find(name);
        if (component == policy.topology.components.end()) {
            roots.insert(name);
        } else if (panel.topology.components.insert(*component).second) {
            pending.insert(pending.end(), component->second.begin(), component->second.end());
        }
    }
    panel.topology.roots.assign(roots.begin(), roots.end());
    return panel;
}

std::vector<std::string> pathsOf(const AttainedCut& cut) {
    std::vector<std::string> lines;
    for (const std::string& source : cut.coalition)
        lines.push_back(printable(source + " → " + join(pathToFault(cut, source), " → ")));
    return lines;
}

}  // namespace cac::checks
