#include "checker/policy/action/checks.hpp"
#include "checker/policy/shared/story.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

Formula passesButForEvidence(const Encoder& encoder, const Situation& situation) {
    Formulas parts{situation.resolution.decided, !situation.resolution.unguarded};
    for (const auto& [index, fires] : situation.resolution.required)
        parts.push_back(implies(
            fires, encoder.guardsHold(encoder.policy().obligations[index], situation.world, situation.arguments)));
    return allOf(parts);
}

std::map<std::size_t, Formula> predicatesOf(const Encoder& encoder, const Situation& situation) {
    std::map<std::size_t, Formula> predicates;
    for (const auto& [index, fires] : situation.resolution.required)
        predicates[index] =
            implies(fires, encoder.bearsOut(encoder.policy().obligations[index], situation.world, situation.arguments));
    return predicates;
}

Formula keepsInvariants(const Laws& laws, const Situation& situation) {
    const Surroundings& around = laws.surroundings();
    return around.invariants.empty() && around.nested.empty()
               ? truth(true)
               : laws.holdIn(situation.world, situation.arguments.totals, "situation");
}

Formula admitsUnsafe(const Laws& laws, const Action& action, const Footings* soundOnly = nullptr) {
    const Encoder& encoder = laws.encoder();
    const World world([&laws](const std::string& fact) { return laws.freshValue("situation", fact); });
    const Situation situation = situationIn(encoder, action, world);
    return allOf({situation.compliant, isInForce(encoder.policy(), situation.arguments.now),
                  laws.holdIn(world, situation.arguments.totals, "situation"), passesButForEvidence(encoder, situation),
                  allTrue(predicatesOf(encoder, situation), soundOnly),
                  !encoder.holds(action.safeWhen.value(), world, situation.arguments)});
}

bool isAdmissibleWithinInvariants(Context& context, Claim& claim, const Action& action) {
    if (context.policy().invariants.empty()) return true;
    const Laws near(context.encoder(), surroundingsOf(context.index(), action, Reach::Near));
    const Situation& situation = context.situationOf(action.name);
    if (near.surroundings().invariants.empty() ||
        context.prover().isSatisfiable(
            claim, "Is it admissible where the invariants hold?",
            allOf({situation.possible, keepsInvariants(near, situation), isAdmissible(context.encoder(), situation)})))
        return true;
    skip(claim, "it would hold only because " + quote(action.name) + " is not admissible where the invariants hold");
    return false;
}

void refuteAdequacy(Context& context, Claim& claim, const Situation& situation, const Formula& unsafe) {
    const std::string action = quote(situation.action->name);
    refute(claim, action + " can be admitted when it is not safe",
           "require an obligation, or add a guard, that establishes what fails; or forbid that case");
    context.demonstrate([&] {
        CaseFinder finder(context, situation);
        if (!context.prover().solver().solve(unsafe && finder.permits(), finder.refiner()))
            claim.message =
                "the rules of " + action + " allow it when it is not safe; only the lack of evidence stops it there";
        showUnsafeAdmission(context, claim, finder, unsafe);
    });
}

}  // namespace

Adequacy checkAdequacy(Context& context, const Action& action, const Claim& blocked, bool admissible,
                       const Footings& footings, const Doubts& doubts) {
    Adequacy adequacy;
    adequacy.claim = judge("adequacy", action, [&](Claim& claim) {
        if (!action.safeWhen) return skip(claim, "it has no \"safeWhen\", so nothing is claimed about its safety");
        claim.offset = action.safeWhen->offset;
        if (!admissible && blocked.status != ClaimStatus::Inconclusive) {
            claim.vacuous = true;
            return skip(claim, "it would hold only because no situation of " + quote(action.name) + " is admissible");
        }
        if (!follows(claim, blocked, admissible)) return;
        const Encoder& encoder = context.encoder();
        const Laws laws = lawsAgainst(context, action, [&](const Laws& some) { return admitsUnsafe(some, action); });
        const Situation& situation = context.situationOf(action.name);
        const Formula possible = situation.possible && keepsInvariants(laws, situation);
        const Formula admitted = possible && isAdmissible(encoder, situation);
        const Formula notSafe = !encoder.holds(*action.safeWhen, situation.world, situation.arguments);
        if (context.prover().isSatisfiable(claim, "Is some admissible situation unsafe?", admitted && notSafe)) {
            if (canBePermitted(context, claim, situation, admitted && notSafe, footings))
                refuteAdequacy(context, claim, situation, admitted && notSafe);
            return;
        }
        if (!isAdmissibleWithinInvariants(context, claim, action) ||
            !canBePermitted(context, claim, situation, admitted, footings)) {
            claim.vacuous = true;
            return;
        }
        adequacy.holdsIfAllWereSound = true;

        const Formula unsafe = allOf({possible, passesButForEvidence(encoder, situation), notSafe});
        const auto harm = [&](const Laws& some) { return admitsUnsafe(some, action, &footings); };
        if (!standsOnSoundEvidence(context, claim, unsafe, predicatesOf(encoder, situation), footings) ||
            !standsOnProvedInvariants(context, claim, laws, doubts, harm))
            return;
        if (!context.prover().isSatisfiable(claim, "Is anything at all unsafe?",
                                            encoder.assumed(action, situation.world) && notSafe))
            claim.figures["alwaysSafe"] = true;
        prove(claim, "each admissible situation of " + quote(action.name) + " is safe");
    });
    return adequacy;
}

}  // namespace cac::checks
