#include <algorithm>

#include "checker/policy/checks.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

Claim unusedClaim(const std::string& kind, const std::string& subject, Offset offset) {
    return {
        .check = "unused", .subject = subject, .subjectKind = kind, .severity = Severity::Warning, .offset = offset};
}

// A receipt counts if it could stand in a witness of either side, or be a veto.
Formula canCount(const Context& context, const Obligation& obligation, const Arguments& arguments,
                 const std::string& source) {
    const Claims claims = freshClaims(context, obligation, "claim");
    Formulas ways;
    for (const Side side : {Side::Positive, Side::Negative}) {
        for (const Voter& voter : votersOf(context, obligation, arguments, claims, side)) {
            if (voter.source == source) ways.push_back(voter.speaks);
        }
    }
    if (std::ranges::count(obligation.vetoSources, source) > 0)
        ways.push_back(canSay(context, obligation, arguments, claims, source, Side::Negative));
    return anyOf(ways);
}

}  // namespace

Claim checkObligationUsed(Context& context, const Obligation& obligation) {
    return judge(unusedClaim("obligation", obligation.id, obligation.offset), [&](Claim& claim) {
        for (const Firing& firing : firingsOf(context, obligation)) {
            const std::string action = quote(firing.situation->action->name);
            if (context.prover().isSatisfiable(claim, "Does it fire in a situation of " + action + "?", firing.fires)) {
                return prove(claim, "the obligation " + quote(obligation.id) + " fires for " + action);
            }
        }
        refute(claim, "the obligation " + quote(obligation.id) + " never fires",
               "require it in a rule that can fire, or remove it");
    });
}

Claim checkRuleUsed(Context& context, std::size_t index) {
    const Rule& rule = context.policy().rules[index];
    return judge(unusedClaim("rule", rule.id, rule.offset), [&](Claim& claim) {
        for (const std::string& action : rule.actions ? *rule.actions : namesOf(context.policy().actions)) {
            const Situation& situation = context.situationOf(action);
            if (context.prover().isSatisfiable(claim, "Does it fire in a situation of " + quote(action) + "?",
                                               situation.possible && situation.resolution.rules.at(index))) {
                return prove(claim, "the rule " + quote(rule.id) + " fires for " + quote(action));
            }
        }
        refute(claim, "the rule " + quote(rule.id) + " never fires",
               "no compliant situation of its actions has a risk within its bounds and meets its \"when\"");
    });
}

Claim checkSourceUsed(Context& context, const std::string& id) {
    const Source& source = context.policy().sources.at(id);
    return judge(unusedClaim("source", id, source.offset), [&](Claim& claim) {
        for (const Obligation& obligation : context.policy().obligations) {
            if (acceptedClasses(obligation, source).empty()) continue;
            for (const Firing& firing : firingsOf(context, obligation)) {
                const Formula counts = firing.fires && canCount(context, obligation, firing.situation->arguments, id);
                if (context.prover().isSatisfiable(claim, "Can it count for " + quote(obligation.id) + "?", counts)) {
                    return prove(claim, "the source " + quote(id) + " can count for " + quote(obligation.id));
                }
            }
        }
        refute(claim, "no receipt of the source " + quote(id) + " can ever count",
               source.dependsOn.empty()
                   ? R"(check its "classes" and "scope"; for a quorum with a cut it also needs "dependsOn")"
                   : R"(check its "classes" and "scope", or remove it)");
    });
}

}  // namespace cac::checks
