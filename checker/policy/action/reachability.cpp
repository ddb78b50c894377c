// The two ways in which an action can be out of reach: `unguarded-action` and `blocked-action`.
#include "checker/policy/action/checks.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// The obligations whose conditions clash, with none to spare.
Names clashingObligations(Context& context, const Situation& situation) {
    Situation relaxed = situation;
    Names clashing;
    for (const auto& entry : situation.resolution.required) {
        auto dropped = relaxed.resolution.required.extract(entry.first);
        if (!context.prover().solver().isSatisfiable(situation.possible && isAdmissible(context.encoder(), relaxed)))
            continue;
        relaxed.resolution.required.insert(std::move(dropped));
        clashing.push_back(context.policy().obligations[entry.first].id);
    }
    return clashing;
}

std::string whyBlocked(Context& context, const Situation& situation) {
    const auto can = [&](const Formula& formula) { return context.prover().solver().isSatisfiable(formula); };
    if (!can(context.encoder().assumed(*situation.action, situation.world))) return "no world satisfies \"assume\"";
    if (!can(situation.compliant)) return "no parameters are compliant";
    if (!can(situation.possible && !situation.resolution.forbidden)) return "a prohibition always fires";
    if (!can(situation.possible && situation.resolution.decided))
        return "a risk case or a rule's \"when\" is always unknown";
    return "the predicates and guards of " + quoteAll(clashingObligations(context, situation)) + " are never all true";
}

}  // namespace

Claim checkUnguardedAction(Context& context, const Action& action) {
    return judge("unguarded-action", action, [&](Claim& claim) {
        const Situation& situation = context.situationOf(action.name);
        const Formula unguarded = situation.possible && situation.resolution.unguarded;
        if (!context.prover().isSatisfiable(claim, "Does a situation that is not lightweight require nothing?",
                                            unguarded)) {
            return prove(claim, "each situation of " + quote(action.name) + " requires evidence or is lightweight");
        }
        refute(
            claim,
            quote(action.name) + " can require no evidence at a risk that is not lightweight, and then always aborts",
            "add a rule that covers this risk or, if no evidence is intended, set \"lightweightUpTo\"");
        context.demonstrate([&] {
            CaseFinder finder(context, situation);
            const Assignment model = finder.solve(unguarded);
            show(claim, finder.caseOf(model, claim.message + "."));
            claim.notes.push_back("the risk there is " +
                                  describe(context.policy(), action, decodeRisk(situation.resolution.risk, model)));
            confirm(claim.counterexamples.back().expect.at("reason") == Node("unguarded"));
        });
    });
}

Claim checkBlockedAction(Context& context, const Action& action, bool& admissible) {
    return judge("blocked-action", action, [&](Claim& claim) {
        const Situation& situation = context.situationOf(action.name);
        admissible = context.prover().isSatisfiable(claim, "Is some situation admissible?",
                                                    situation.possible && isAdmissible(context.encoder(), situation));
        if (admissible) return prove(claim, "some situation of " + quote(action.name) + " is admissible");
        if (context.prover().isSatisfiable(claim, "Is some situation unguarded?",
                                           situation.possible && situation.resolution.unguarded)) {
            return skip(claim, "no situation is admissible, but some are unguarded");
        }
        refute(claim, quote(action.name) + " can never be admitted",
               "every safety claim about it would hold for no better reason; mend the contradiction");
        context.demonstrate([&] {
            claim.message += ": " + whyBlocked(context, situation);
            showAnyDecision(context, claim, action, claim.message + ".");
        });
    });
}

}  // namespace cac::checks
