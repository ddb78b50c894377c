#include <algorithm>

#include "checker/policy/action/checks.hpp"
#include "checker/policy/shared/testimony.hpp"
#include "checker/policy/whole/checks.hpp"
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
    const auto isLate = [&](const std::string& id) {
        return context.policy().sources.at(id).latencyMs > obligation.maxFreshnessMs;
    };
    // If all are late, that is the finding of `expiry`.
    if (isLate(source) && !std::ranges::all_of(sourcesOf(context.index(), obligation), isLate)) return truth(false);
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
        bool fires = false;
        for (const std::string& action : rule.actions ? *rule.actions : namesOf(context.policy().actions)) {
            const Situation& situation = context.situationOf(action);
            const Formula firing = situation.possible && situation.resolution.rules.at(index);
            const Formula admissible = rule.require.empty() ? truth(true) : isAdmissible(context.encoder(), situation);
            if (context.prover().isSatisfiable(claim, "Does it fire to some purpose for " + quote(action) + "?",
                                               firing && admissible))
                return prove(claim, "the rule " + quote(rule.id) + " fires for " + quote(action));
            fires = fires ||
                    context.prover().isSatisfiable(claim, "Does it fire at all for " + quote(action) + "?", firing);
        }
        if (fires) {
            return refute(claim, "the rule " + quote(rule.id) + " fires only where nothing is admissible",
                          "the predicates and guards that are required there are never all true, so those proposals "
                          "are always refused");
        }
        refute(claim, "the rule " + quote(rule.id) + " never fires",
               "no compliant situation of its actions has a risk within its bounds and meets its \"when\"");
    });
}

Claim checkEnvelopeUsed(Context& context, const std::string& id) {
    return judge(unusedClaim("envelope", id, 0), [&](Claim& claim) {
        for (const auto& [name, action] : context.policy().actions) {
            const auto envelope = action.envelopes.find(id);
            if (envelope == action.envelopes.end()) continue;
            claim.offset = envelope->second.offset;
            const Situation& situation = context.situationOf(name);
            const Variation variation = variationOf(context.encoder(), situation, envelope->second);
            if (context.prover().isSatisfiable(
                    claim, "Does it hold a compliant variant of an admissible situation of " + quote(name) + "?",
                    allOf({situation.possible, isAdmissible(context.encoder(), situation), variation.differs,
                           context.encoder().complies(action, variation.variant)})))
                continue;
            return refute(claim, "the envelope " + quote(id) + " of " + quote(name) + " holds no variant",
                          R"(widen "where", name a parameter in "vary" that can have two values, or remove it)");
        }
        prove(claim, "the envelope " + quote(id) + " holds a variant");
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
        refute(
            claim,
            "no receipt of the source " + quote(id) + " can ever count" +
                (source.latencyMs > 0 ? ", once its latency has passed" : ""),
            source.dependsOn.empty()
                ? R"(check its "classes", "scope" and "latencyMs"; for a quorum with a cut it also needs "dependsOn")"
                : R"(check its "classes", "scope" and "latencyMs", or remove it)");
    });
}

}  // namespace cac::checks
