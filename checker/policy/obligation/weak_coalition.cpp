#include <fmt/core.h>

#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// Sources that serve different scopes never sit on one panel, so the panel is taken situation by situation.
bool refuteIn(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing) {
    const Arguments& arguments = firing.situation->arguments;
    const auto panel =
        votersOf(context, obligation, arguments, freshClaims(context, obligation, "panel", false), Side::Positive);
    Witnesses witnesses;
    const Formula weak = allOf({firing.fires, isUndercut(obligation, panel, "panel"),
                                witnesses.exist(context.policy(), obligation,
                                                votersOf(context, obligation, arguments,
                                                         freshClaims(context, obligation, "claim"), Side::Positive))});
    const std::string question = "In a situation of " + quote(firing.situation->action->name) +
                                 ", is there a valid witness, and do fewer faults decide for the panel?";
    if (!context.prover().solve(claim, question, weak, witnesses.refiner())) return false;

    Formulas everyoneSpeaks;
    for (const Voter& voter : panel) everyoneSpeaks.push_back(voter.speaks);
    const Assignment model = context.prover().solver().simplest(weak, everyoneSpeaks, witnesses.refiner()).value();
    Names seated;
    for (const Voter& voter : panel) {
        if (model.holds(voter.speaks)) seated.push_back(voter.source);
    }
    const auto cut = context.prover().proveCut(claim, panelOf(context.policy(), obligation, seated));
    confirm(cut && cut->faults.size() < obligation.efdRequirement.value().minCut);
    const AttainedCut& weakest = cut.value();
    refute(claim,
           fmt::format("{} meet the rule of {}, yet {} can fool them: {}", quoteAll(weakest.coalition),
                       quote(obligation.id), counted(weakest.faults.size(), "fault"), quoteAll(weakest.faults)),
           "admission refuses this coalition, so the quorum is less available than its rule says; move a source off " +
               quoteAll(weakest.faults) + ", or tighten the rule");
    claim.notes = pathsOf(weakest);
    const Firing there{firing.situation, firing.fires && model.pin(variablesOf(arguments))};
    context.demonstrate([&] { showFutileAgreement(context, claim, obligation, there, weakest.coalition); });
    return true;
}

}  // namespace

Claim checkWeakCoalition(Context& context, const Standing& standing) {
    const Obligation& obligation = *standing.obligation;
    return judge("weak-coalition", obligation, [&](Claim& claim) {
        claim.severity = Severity::Warning;
        if (!obligation.efdRequirement) return skip(claim, "it requires no cut");
        claim.offset = obligation.efdRequirement->offset;
        if (!follows(claim, standing.premise, standing.witness.has_value())) return;
        const Names panelists = panelistsOf(context, claim, obligation);
        const auto cut = context.prover().proveCut(claim, panelOf(context.policy(), obligation, panelists));
        if (cut && cut->faults.size() >= obligation.efdRequirement->minCut) {
            return prove(claim, fmt::format("it takes {} to fool any coalition that meets the rule of {}",
                                            counted(cut->faults.size(), "independent fault"), quote(obligation.id)));
        }
        for (const Firing& firing : firingsOf(context, obligation)) {
            if (refuteIn(context, claim, obligation, firing)) return;
        }
        prove(claim, "in each situation in which " + quote(obligation.id) +
                         " can be satisfied, every coalition that can speak reaches its cut");
    });
}

}  // namespace cac::checks
