#include "checker/policy/action/footing.hpp"

#include <algorithm>

#include "checker/policy/shared/drift.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

Formula avoids(const Situation& situation, const Footings& footings, Footing::Kind kind) {
    Formulas firing;
    for (const auto& [index, fires] : situation.resolution.required) {
        if (footings[index].kind == kind) firing.push_back(fires);
    }
    return !anyOf(firing);
}

Formula allTrue(const std::map<std::size_t, Formula>& predicates, const Footings* soundOnly) {
    Formulas kept;
    for (const auto& [index, predicate] : predicates) {
        if (soundOnly == nullptr || (*soundOnly)[index].kind == Footing::Kind::Sound) kept.push_back(predicate);
    }
    return allOf(kept);
}

bool standsOnSoundEvidence(Context& context, Claim& claim, const Formula& unsafe,
                           const std::map<std::size_t, Formula>& predicates, const Footings& footings) {
    std::vector<std::size_t> unsound;
    Formulas premises;
    for (const auto& [index, predicate] : predicates) {
        if (footings[index].kind == Footing::Kind::Sound) continue;
        unsound.push_back(index);
        premises.push_back(predicate);
    }
    const Formula exposed = unsafe && allTrue(predicates, &footings);
    if (unsound.empty() ||
        !context.prover().isSatisfiable(claim, "Can it be unsafe if only sound obligations are believed?", exposed))
        return true;
    const std::vector<bool> needed = context.prover().solver().minimalCore(exposed, premises);
    const std::size_t index = unsound.at(static_cast<std::size_t>(std::ranges::find(needed, true) - needed.begin()));
    const Footing& footing = footings[index];
    const std::string leans =
        "it leans on " + quote(context.policy().obligations[index].id) + ", whose " + footing.check;
    if (footing.kind == Footing::Kind::InDoubt) {
        claim.message = "no answer: " + leans + " has none";
    } else {
        skip(claim, leans + " is refuted");
    }
    return false;
}

bool canBePermitted(Context& context, Claim& claim, const Situation& situation, const Formula& harm,
                    const Footings& footings) {
    const Formula obtainable = avoids(situation, footings, Footing::Kind::Unsatisfiable);
    if (obtainable.isTrue() ||
        context.prover().isSatisfiable(claim, "Also where no unsatisfiable obligation fires?", harm && obtainable))
        return true;
    Names dead;
    for (const auto& entry : situation.resolution.required) {
        if (footings[entry.first].kind == Footing::Kind::Unsatisfiable &&
            context.prover().solver().isSatisfiable(harm && entry.second))
            dead.push_back(context.policy().obligations[entry.first].id);
    }
    skip(claim, "it turns on " + quoteAll(dead) + ", for which no evidence can ever be had");
    return false;
}

Formula driftsUnsafe(const Laws& laws, const Action& action, const Footings* soundOnly,
                     const std::map<std::size_t, Millis>& horizons) {
    Drift drift(laws, action);
    const Observed observed = observeEach(drift, horizons);
    return allOf({drift.endsUnsafe(), allTrue(observed.predicates, soundOnly)});
}

Laws lawsAgainst(Context& context, const Action& action, const Harm& harm) {
    Laws plain(context.encoder(), surroundingsOf(context.index(), action, Reach::None));
    if (context.policy().invariants.empty() && context.policy().totals.size() < 2) return plain;
    const Surroundings near = surroundingsOf(context.index(), action, Reach::Near);
    if ((near.invariants.empty() && near.nested.empty()) || !context.prover().solver().isSatisfiable(harm(plain)))
        return plain;
    return {context.encoder(), surroundingsOf(context.index(), action, Reach::All)};
}

std::optional<std::string> doubtLeanedOn(Context& context, Claim& claim, const Laws& laws, const Doubts& doubts,
                                         const Harm& harm) {
    if (doubts.empty()) return std::nullopt;
    DeclarationSwitches declared;
    const Formula switched = harm(laws.with(nullptr, &declared));
    Formulas given{switched};
    Formulas doubted;
    Names invariants;
    for (std::size_t i = 0; i < declared.switches().size(); ++i) {
        const auto doubt = doubts.find(declared.declarations()[i]);
        (doubt == doubts.end() ? given : doubted).push_back(declared.switches()[i]);
        if (doubt != doubts.end()) invariants.push_back(doubt->second);
    }
    if (doubted.empty() ||
        !context.prover().isSatisfiable(claim, "Can it be unsafe if only proved invariants hold?", allOf(given)))
        return std::nullopt;
    const std::vector<bool> needed = context.prover().solver().minimalCore(allOf(given), doubted);
    return invariants.at(static_cast<std::size_t>(std::ranges::find(needed, true) - needed.begin()) % needed.size());
}

bool standsOnProvedInvariants(Context& context, Claim& claim, const Laws& laws, const Doubts& doubts,
                              const Harm& harm) {
    const auto invariant = doubtLeanedOn(context, claim, laws, doubts, harm);
    if (invariant) skip(claim, "it leans on the invariant " + quote(*invariant) + ", which is not proved");
    return !invariant;
}

}  // namespace cac::checks
