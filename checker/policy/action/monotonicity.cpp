// `monotonicity` and `risk-inversion` ask one question of two pairs: is an obligation that is required at
// the lower risk matched by none at least as strong at the higher?
#include <algorithm>

#include "checker/cases/replay.hpp"
#include "checker/policy/action/checks.hpp"
#include "checker/policy/action/strength.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// Obligations are compared on the higher one's parameters.
struct Comparison {
    Situation lower;
    Situation higher;
    Formula premise;
    bool overridesRisk = false;
};

struct Loss {
    const Obligation* obligation;
    Vetoes vetoes;    // If all, nothing is lost but some vetoes.
    Formula example;  // Pins one pair of situations in which it is lost.
};

std::optional<Loss> findLoss(Context& context, Claim& claim, const Comparison& pair, Vetoes vetoes) {
    const auto& obligations = context.policy().obligations;
    for (const auto& [index, required] : pair.lower.resolution.required) {
        const Obligation& lost = obligations[index];
        if (vetoes == Vetoes::All && lost.vetoSources.empty()) continue;
        Formulas parts{pair.premise, required, pair.higher.resolution.decided,
                       !pair.higher.resolution.required.at(index)};
        if (!context.prover().isSatisfiable(
                claim, "Is " + quote(lost.id) + " required at the lower risk and not at the higher?", allOf(parts)))
            continue;
        const Formula dropped = allOf(parts);
        Witnesses witnesses;
        for (const auto& [other, fires] : pair.higher.resolution.required) {
            if (other == index || fires.isFalse()) continue;
            parts.push_back(implies(fires, fallsShortOf(context.encoder(), pair.higher, obligations[other], lost,
                                                        vetoes, "instead" + std::to_string(other + 1), witnesses)));
        }
        if (!context.prover().solve(
                claim, "Does each obligation at the higher risk then fall short of " + quote(lost.id) + "?",
                allOf(parts), witnesses.refiner()))
            continue;
        Loss loss{&lost, vetoes};
        context.demonstrate([&] {
            const Assignment model =
                context.prover()
                    .solver()
                    .simplest(allOf(parts), {pair.lower.byOutsider, pair.higher.byOutsider}, witnesses.refiner())
                    .value();
            Formulas variables = freeVariablesOf(allOf(parts));
            std::erase_if(variables, [](const Formula& variable) {
                return variable->text.starts_with("instead") || variable->text.starts_with("witness") ||
                       variable->use == Use::Identity;
            });
            loss.example = dropped && model.pin(variables);
        });
        return loss;
    }
    return std::nullopt;
}

// A second-round obligation is required only on reports that the higher risk's receipts need not make.
void showWithOwnReports(Context& context, Claim& claim, const Comparison& pair, const Loss& loss) {
    CaseFinder finder(context, pair.lower);
    const Assignment model = finder.solve(loss.example);
    const Risk low = decodeRisk(pair.lower.resolution.risk, model);
    Case lower = finder.caseOf(model, claim.message + ". This is the lower risk, with its own reports.");
    if (pair.overridesRisk) lower.request.riskOverride = boundAt(low);
    show(claim, std::move(lower),
         "with other reports at " + describe(context.policy(), *pair.lower.action, low) + ", for");
    const Node& discharged = claim.counterexamples.back().expect.at("obligations");
    if (!discharged.at(loss.obligation->id).isNull()) return;
    const auto unmet = std::ranges::find_if(discharged.members(), [&](const Member& one) {
        return !context.policy().obligation(one.key).reports.empty() && one.value.at("status") != Node("SATISFIED");
    });
    confirm(unmet != discharged.members().end());
    claim.notes.push_back("only the lack of a report for " + quote(unmet->key) + " keeps " +
                          quote(loss.obligation->id) + " from being required there");
}

void showLoss(Context& context, Claim& claim, const Comparison& pair, const Loss& loss) {
    const LoadedPolicy& policy = context.policy();
    const Obligation& lost = *loss.obligation;
    const Action& action = *pair.higher.action;
    CaseFinder finder(context, pair.higher);
    for (const std::string& source : lost.vetoSources)
        finder.addDissent(lost, source, number(loss.vetoes == Vetoes::All ? lost.maxFreshnessMs : 0));
    const Formula holds =
        finder.isSatisfied(lost) && context.encoder().guardsHold(lost, pair.higher.world, pair.higher.arguments);
    const Assignment model = finder.solve(loss.example, {finder.permits(), !holds});
    const Risk low = decodeRisk(pair.lower.resolution.risk, model);
    const Risk high = decodeRisk(pair.higher.resolution.risk, model);

    Case higher = finder.caseOf(model, claim.message + ". This is the higher risk.");
    Case lower = CaseFinder(context, pair.lower)
                     .caseOf(model, claim.message + ". This is the lower risk, with the same receipts.");
    lower.request.receipts = higher.request.receipts;
    if (pair.overridesRisk) {
        lower.request.riskOverride = boundAt(low);
        higher.request.riskOverride = boundAt(high);
    }
    show(claim, std::move(higher), "at " + describe(policy, action, high) + ", for");
    confirm(claim.counterexamples.back().expect.at("obligations").at(lost.id).isNull());
    if (pair.lower.resolution.observed.empty() || answerOfCore(lower).decision.obligations.contains(lost.id)) {
        show(claim, std::move(lower), "with the same receipts at " + describe(policy, action, low) + ", for");
        confirm(!claim.counterexamples.back().expect.at("obligations").at(lost.id).isNull());
    } else {
        showWithOwnReports(context, claim, pair, loss);
    }
    for (const auto& [index, fires] : pair.higher.resolution.required) {
        const auto shortfall =
            model.holds(fires) ? describeShortfall(policy.obligations[index], lost, loss.vetoes) : std::nullopt;
        if (shortfall) claim.notes.push_back(quote(policy.obligations[index].id) + " is no replacement: " + *shortfall);
    }
}

void decide(Context& context, Claim& claim, const Comparison& pair, Vetoes vetoes, const std::string& holds,
            const std::string& help) {
    auto loss = findLoss(context, claim, pair, Vetoes::Plainest);
    if (!loss && vetoes == Vetoes::All) loss = findLoss(context, claim, pair, vetoes);
    if (!loss) return prove(claim, holds);
    const LoadedPolicy& policy = context.policy();
    const std::string higher = "a higher risk of " + quote(claim.subject);
    const std::string lost = quote(loss->obligation->id);
    if (loss->vetoes == Vetoes::All) {
        refuteInPart(claim, higher + " can miss a veto that " + lost + " hears at a lower one",
                     "require " + lost + " at the higher risk too");
    } else {
        refute(claim, higher + " can need less evidence: nothing as strong as " + lost + " is required there", help);
    }
    claim.figures = objectOf({{"lost", loss->obligation->id}});
    for (const std::size_t index : policy.rulesOfAction.at(claim.subject)) {
        const Rule& rule = policy.rules[index];
        if (std::ranges::count(rule.require, policy.obligationIndex.at(loss->obligation->id)) > 0)
            claim.offset = rule.offset;
    }
    context.demonstrate([&] { showLoss(context, claim, pair, *loss); });
}

}  // namespace

Claim checkMonotonicity(Context& context, const Action& action) {
    return judge("monotonicity", action, [&](Claim& claim) {
        const Encoder& encoder = context.encoder();
        const Situation& situation = context.situationOf(action.name);
        const Situation lower = underRisk(encoder, situation, freshRisk(encoder, action, "lower"));
        Comparison pair{lower, underRisk(encoder, situation, freshRisk(encoder, action, "higher")), {}, true};
        pair.premise =
            situation.possible && precedes(context.policy(), pair.lower.resolution.risk, pair.higher.resolution.risk);
        decide(context, claim, pair, Vetoes::All,
               "in any one situation of " + quote(action.name) + ", a higher risk never needs less evidence",
               "require it at the higher risk too, or make its replacement at least as strong");
    });
}

Claim checkRiskInversion(Context& context, const Action& action, const Claim& monotonicity) {
    return judge("risk-inversion", action, [&](Claim& claim) {
        claim.severity = Severity::Warning;
        if (!follows(claim, monotonicity, monotonicity.status == ClaimStatus::Proved || monotonicity.partial)) return;
        Comparison pair{freshSituation(context.encoder(), action, "lower"), context.situationOf(action.name)};
        const SymbolicRisk& low = pair.lower.resolution.risk;
        const SymbolicRisk& high = pair.higher.resolution.risk;
        pair.premise = allOf({pair.lower.possible, pair.higher.possible, precedes(context.policy(), low, high),
                              !precedes(context.policy(), high, low)});
        decide(context, claim, pair, monotonicity.partial ? Vetoes::Plainest : Vetoes::All,
               "no riskier situation of " + quote(action.name) + " needs less evidence than a safer one",
               "a rule's \"when\" switches it off just where the risk rises; if that is intended, waive this finding");
    });
}

}  // namespace cac::checks
