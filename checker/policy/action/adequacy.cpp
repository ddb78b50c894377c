#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
#include "checker/policy/shared/story.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

Claim checkAdequacy(Context& context, const Action& action, const Claim& blocked, bool admissible) {
    return judge("adequacy", action, [&](Claim& claim) {
        if (!action.safeWhen) return skip(claim, "it has no \"safeWhen\", so nothing is claimed about its safety");
        claim.offset = action.safeWhen->offset;
        if (!admissible && blocked.status != ClaimStatus::Inconclusive) {
            claim.vacuous = true;
            return skip(claim, "it would hold only because no situation of " + quote(action.name) + " is admissible");
        }
        if (!follows(claim, blocked, admissible)) return;
        const Situation& situation = context.situationOf(action.name);
        const Formula unsafe =
            allOf({situation.possible, isAdmissible(context.encoder(), situation),
                   !context.encoder().holds(*action.safeWhen, situation.world, situation.arguments)});
        if (!context.prover().isSatisfiable(claim, "Is some admissible situation unsafe?", unsafe)) {
            return prove(claim, "each admissible situation of " + quote(action.name) + " is safe");
        }
        refute(claim, quote(action.name) + " can be admitted when it is not safe",
               "require an obligation, or add a guard, that establishes what fails");
        context.demonstrate([&] {
            Scene scene(context, situation);
            const Assignment model = scene.solve(unsafe, {}, safeInPart(context, situation, situation.world));
            Case story = scene.caseOf(model, claim.message + ".");
            story.world = scene.factsOf(situation.world, model);
            show(claim, std::move(story));
            tellStory(claim, action);
            confirm(claim.counterexamples.back().expect.at("safe") == Node(false));
        });
    });
}

}  // namespace cac::checks
