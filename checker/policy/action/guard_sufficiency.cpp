#include <algorithm>
#include <numeric>

#include "checker/policy/action/checks.hpp"
#include "checker/policy/shared/rates.hpp"
#include "checker/policy/shared/story.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// A world for each required obligation, and that its evidence is true of that world if it fires.
struct Observed {
    std::map<std::size_t, World> worlds;
    std::map<std::size_t, Formula> predicates;
};

Observed observeEach(const Encoder& encoder, Drift& drift, const std::map<std::size_t, Millis>& horizons = {}) {
    Observed observed;
    for (const auto& [index, fires] : drift.admitted().resolution.required) {
        const World& seen = observed.worlds[index] =
            drift.observe(index, horizons.contains(index) ? std::optional(horizons.at(index)) : std::nullopt);
        observed.predicates[index] =
            implies(fires, encoder.bearsOut(encoder.policy().obligations[index], seen, drift.atAdmission()));
    }
    return observed;
}

// The proof is filed again with these declarations alone, so that an audit sees that they are enough.
Names declarationsNeeded(Context& context, Claim& claim, const Action& action, const Footings& footings) {
    DeclarationSwitches declared;
    Drift drift(context.encoder(), action, &declared);
    const Observed observed = observeEach(context.encoder(), drift);
    const Formula unsafe = allOf({drift.endsUnsafe(), allTrue(observed.predicates, &footings)});
    const std::vector<bool> needed = context.prover().solver().minimalCore(unsafe, declared.switches());
    Names declarations;
    Formulas kept{unsafe};
    for (std::size_t i = 0; i < needed.size(); ++i) {
        if (!needed[i]) continue;
        declarations.push_back(declared.declarations()[i]);
        kept.push_back(declared.switches()[i]);
    }
    confirm(!context.prover().isSatisfiable(
        claim, "Can it drift so if only the declarations that it rests on are true?", allOf(kept)));
    std::ranges::sort(declarations);
    return declarations;
}

// Safety only gains from fresher evidence, so a bisection finds where it starts.
std::optional<Millis> longestSafeHorizon(Context& context, const Action& action, std::size_t obligation) {
    const auto isSafe = [&](Millis horizon) {
        Drift drift(context.encoder(), action);
        const Observed observed = observeEach(context.encoder(), drift, {{obligation, horizon}});
        return !context.prover().solver().isSatisfiable(allOf({drift.endsUnsafe(), allTrue(observed.predicates)}));
    };
    Millis safe = 1;
    if (!isSafe(safe)) return std::nullopt;
    for (Millis unsafe = context.policy().obligations[obligation].maxFreshnessMs; safe + 1 < unsafe;) {
        const Millis middle = std::midpoint(safe, unsafe);
        (isSafe(middle) ? safe : unsafe) = middle;
    }
    return safe;
}

void noteSafeHorizons(Context& context, Claim& claim, const Situation& admitted) {
    const Policy& policy = context.policy();
    const auto hasRate = [&](const std::string& fact) { return hasPositiveRate(policy.facts.at(fact)); };
    if (std::ranges::none_of(context.index().actions.at(admitted.action->name).facts, hasRate)) return;
    for (const auto& entry : admitted.resolution.required) {
        Claim attempt;
        Prover::decide(attempt, [&] {
            if (const auto horizon = longestSafeHorizon(context, *admitted.action, entry.first))
                claim.figures["longestSafeFreshnessMs"][policy.obligations[entry.first].id] = *horizon;
        });
    }
}

void refuteDrift(Context& context, Claim& claim, const Drift& drift, const Observed& observed, const Formula& unsafe) {
    refute(
        claim,
        "the world can drift so that " + quote(claim.subject) +
            " is unsafe by dispatch, and the gateway would not notice",
        R"(guard the fact if it is live, match the version exactly if it changes "withVersion", or declare what freezes it)");
    context.demonstrate([&] {
        Scene scene(context, drift.admitted(), [&](std::size_t obligation) {
            return observed.worlds.contains(obligation) ? observed.worlds.at(obligation) : drift.admitted().world;
        });
        scene.dispatchAfter(drift.elapsed());
        if (!context.prover().solver().solve(unsafe && scene.permits(), scene.refiner()))
            claim.message += "; only the lack of evidence stops it there";
        showUnsafeDispatch(context, claim, scene, drift, unsafe);
        noteSafeHorizons(context, claim, drift.admitted());
    });
}

}  // namespace

Claim checkGuardSufficiency(Context& context, const Action& action, const Adequacy& adequacy,
                            const Footings& footings) {
    return judge("guard-sufficiency", action, [&](Claim& claim) {
        claim.offset = adequacy.claim.offset;
        if (!follows(claim, adequacy.claim, adequacy.holdsIfAllWereSound)) return;
        Drift drift(context.encoder(), action);
        const Observed observed = observeEach(context.encoder(), drift);
        const Formula unsafe = allOf({drift.endsUnsafe(), allTrue(observed.predicates)});
        if (context.prover().isSatisfiable(claim, "Can the world drift to an unsafe one that the gateway accepts?",
                                           unsafe)) {
            if (canBePermitted(context, claim, drift.admitted(), unsafe, footings))
                refuteDrift(context, claim, drift, observed, unsafe);
            return;
        }
        if (!follows(claim, adequacy.claim, adequacy.claim.status == ClaimStatus::Proved) ||
            !standsOnSoundEvidence(context, claim, drift.endsUnsafe(), observed.predicates, footings))
            return;
        prove(claim, "however the world drifts, " + quote(action.name) + " is safe whenever the gateway accepts it");
        context.demonstrate([&] { claim.restsOn = declarationsNeeded(context, claim, action, footings); });
    });
}

}  // namespace cac::checks
