// The two ways in which an action can be out of reach: `unguarded-action` and `blocked-action`.
#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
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
    if (!can(context.encoder().holds(situation.action->compliance, situation.world, situation.arguments)))
        return "no parameters are compliant";
    if (!can(situation.possible))
        return "only a source's own principal is compliant, and the checks take the proposer to be none of those";
    if (!can(situation.possible && situation.resolution.decided))
        return "a risk case or a rule's \"when\" is always unknown";
    return "the predicates and guards of " + quoteAll(clashingObligations(context, situation)) + " are never all true";
}

}  // namespace

void showAnyDecision(Context& context, Claim& claim, const Action& action, const std::string& description) {
    const Situation& situation = context.situationOf(action.name);
    Scene scene(context, situation);
    const Formula compliant = context.encoder().holds(action.compliance, situation.world, situation.arguments);
    show(claim, scene.caseOf(scene.solve(situation.byOutsider && scene.isTruthful(), {situation.possible, compliant}),
                             description));
}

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
            Scene scene(context, situation);
            const Assignment model = scene.solve(unguarded);
            show(claim, scene.caseOf(model, claim.message + "."));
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

Claim checkAssumption(Context& context) {
    const LoadedPolicy& policy = context.policy();
    return judge(
        {.check = "assume",
         .subject = policy.id,
         .subjectKind = "policy",
         .severity = Severity::Warning,
         .offset = policy.assume.offset},
        [&](Claim& claim) {
            if (context.prover().isSatisfiable(
                    claim, "Does some world satisfy the assumption?",
                    context.encoder().holds(policy.assume, context.encoder().freshWorld("world"), {}))) {
                return prove(claim, "some world satisfies \"assume\"");
            }
            refute(
                claim,
                "no world satisfies \"assume\", so nothing that is said about this policy's situations means anything",
                "remove the contradiction");
            if (!policy.actions.empty())
                context.demonstrate(
                    [&] { showAnyDecision(context, claim, policy.actions.begin()->second, claim.message + "."); });
        });
}

}  // namespace cac::checks
