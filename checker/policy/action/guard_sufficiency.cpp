#include <algorithm>
#include <numeric>

#include "checker/policy/action/checks.hpp"
#include "checker/policy/shared/rates.hpp"
#include "checker/policy/shared/story.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// The proof is filed again with these declarations alone, so that an audit sees that they are enough.
Names declarationsNeeded(Context& context, Claim& claim, const Laws& laws, const Action& action,
                         const Footings& footings, const Doubts& doubts) {
    DeclarationSwitches declared;
    const Formula unsafe = driftsUnsafe(laws.with(&doubts, &declared), action, &footings);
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
std::optional<Millis> longestSafeHorizon(Context& context, const Laws& laws, const Action& action,
                                         std::size_t obligation) {
    const auto isSafe = [&](Millis horizon) {
        return !context.prover().solver().isSatisfiable(driftsUnsafe(laws, action, nullptr, {{obligation, horizon}}));
    };
    Millis safe = 1;
    if (!isSafe(safe)) return std::nullopt;
    for (Millis unsafe = context.policy().obligations[obligation].maxFreshnessMs; safe + 1 < unsafe;) {
        const Millis middle = std::midpoint(safe, unsafe);
        (isSafe(middle) ? safe : unsafe) = middle;
    }
    return safe;
}

void noteSafeHorizons(Context& context, Claim& claim, const Drift& drift) {
    const Situation& admitted = drift.admitted();
    const Policy& policy = context.policy();
    const auto hasRate = [&](const std::string& fact) { return hasPositiveRate(policy.facts.at(fact)); };
    if (std::ranges::none_of(context.index().actions.at(admitted.action->name).facts, hasRate)) return;
    for (const auto& entry : admitted.resolution.required) {
        Claim attempt;
        Prover::decide(attempt, [&] {
            if (const auto horizon = longestSafeHorizon(context, drift.laws(), *admitted.action, entry.first))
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
        CaseFinder finder(context, drift.admitted(), [&](std::size_t obligation) {
            return observed.worlds.contains(obligation) ? observed.worlds.at(obligation) : drift.admitted().world;
        });
        finder.dispatchAfter(drift.elapsed());
        if (!context.prover().solver().solve(unsafe && finder.permits(), finder.refiner()))
            claim.message += "; only the lack of evidence stops it there";
        showUnsafeDispatch(context, claim, finder, drift, unsafe);
        noteSafeHorizons(context, claim, drift);
    });
}

}  // namespace

Claim checkGuardSufficiency(Context& context, const Action& action, const Adequacy& adequacy, const Footings& footings,
                            const Doubts& doubts) {
    return judge("guard-sufficiency", action, [&](Claim& claim) {
        claim.offset = adequacy.claim.offset;
        if (!follows(claim, adequacy.claim, adequacy.holdsIfAllWereSound)) return;
        const Laws laws = lawsAgainst(context, action, [&](const Laws& some) { return driftsUnsafe(some, action); });
        Drift drift(laws, action);
        const Observed observed = observeEach(drift);
        const Formula unsafe = allOf({drift.endsUnsafe(), allTrue(observed.predicates)});
        if (context.prover().isSatisfiable(claim, "Can the world drift to an unsafe one that the gateway accepts?",
                                           unsafe)) {
            if (canBePermitted(context, claim, drift.admitted(), unsafe, footings))
                refuteDrift(context, claim, drift, observed, unsafe);
            return;
        }
        if (!follows(claim, adequacy.claim, adequacy.claim.status == ClaimStatus::Proved) ||
            !standsOnSoundEvidence(context, claim, drift.endsUnsafe(), observed.predicates, footings) ||
            !standsOnProvedInvariants(context, claim, laws, doubts,
                                      [&](const Laws& some) { return driftsUnsafe(some, action, &footings); }))
            return;
        prove(claim, "however the world drifts, " + quote(action.name) + " is safe whenever the gateway accepts it");
        context.demonstrate(
            [&] { claim.restsOn = declarationsNeeded(context, claim, laws, action, footings, doubts); });
    });
}

}  // namespace cac::checks
