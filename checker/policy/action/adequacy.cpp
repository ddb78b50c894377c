#include "checker/policy/action/checks.hpp"
#include "checker/policy/shared/story.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

void refuteAdequacy(Context& context, Claim& claim, const Situation& situation, const Formula& unsafe) {
    const std::string action = quote(situation.action->name);
    refute(claim, action + " can be admitted when it is not safe",
           "require an obligation, or add a guard, that establishes what fails; or forbid that case");
    context.demonstrate([&] {
        Scene scene(context, situation);
        if (!context.prover().solver().solve(unsafe && scene.permits(), scene.refiner()))
            claim.message =
                "the rules of " + action + " allow it when it is not safe; only the lack of evidence stops it there";
        showUnsafeAdmission(context, claim, scene, unsafe);
    });
}

}  // namespace

Adequacy checkAdequacy(Context& context, const Action& action, const Claim& blocked, bool admissible,
                       const Footings& footings) {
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
        const Situation& situation = context.situationOf(action.name);
        const Formula admitted = situation.possible && isAdmissible(encoder, situation);
        const Formula notSafe = !encoder.holds(*action.safeWhen, situation.world, situation.arguments);
        if (context.prover().isSatisfiable(claim, "Is some admissible situation unsafe?", admitted && notSafe)) {
            if (canBePermitted(context, claim, situation, admitted && notSafe, footings))
                refuteAdequacy(context, claim, situation, admitted && notSafe);
            return;
        }
        if (!canBePermitted(context, claim, situation, admitted, footings)) {
            claim.vacuous = true;
            return;
        }
        adequacy.holdsIfAllWereSound = true;

        Formulas guarded{situation.possible, situation.resolution.decided, !situation.resolution.unguarded, notSafe};
        std::map<std::size_t, Formula> predicates;
        for (const auto& [index, fires] : situation.resolution.required) {
            const Obligation& obligation = context.policy().obligations[index];
            guarded.push_back(implies(fires, encoder.guardsHold(obligation, situation.world, situation.arguments)));
            predicates[index] = implies(fires, encoder.bearsOut(obligation, situation.world, situation.arguments));
        }
        if (!standsOnSoundEvidence(context, claim, allOf(guarded), predicates, footings)) return;
        if (!context.prover().isSatisfiable(claim, "Is anything at all unsafe?",
                                            encoder.assumed(action, situation.world) && notSafe))
            claim.figures["alwaysSafe"] = true;
        prove(claim, "each admissible situation of " + quote(action.name) + " is safe");
    });
    return adequacy;
}

}  // namespace cac::checks
