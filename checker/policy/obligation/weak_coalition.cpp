#include <fmt/core.h>

#include "checker/policy/obligation/checks.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

struct WeakPanel {
    AttainedCut cut;
    Firing firing;
};

// Sources that serve different scopes never sit on one panel, so the panel is taken situation by situation.
std::optional<WeakPanel> findPanelBelow(Context& context, Claim& claim, const Obligation& obligation,
                                        const Firing& firing, std::size_t below) {
    const Arguments& arguments = firing.situation->arguments;
    const auto panel =
        votersOf(context, obligation, arguments, freshClaims(context, obligation, "panel", false), Side::Positive);
    Obligation lowered = obligation;
    lowered.efdRequirement.value().minCut = below;
    Witnesses witnesses;
    const Formula weak = allOf({firing.fires, isUndercut(lowered, panel, "panel"),
                                canBeHad(context, obligation, arguments, {}, "claim", witnesses)});
    const std::string question =
        fmt::format("In a situation of {}, is there a valid witness, and do fewer than {} decide for the panel?",
                    quote(firing.situation->action->name), counted(below, "fault"));
    if (!context.prover().solve(claim, question, weak, witnesses.refiner())) return std::nullopt;

    Formulas everyoneSpeaks;
    for (const Voter& voter : panel) everyoneSpeaks.push_back(voter.speaks);
    const Assignment model = context.prover().solver().simplest(weak, everyoneSpeaks, witnesses.refiner()).value();
    Names seated;
    for (const Voter& voter : panel) {
        if (model.holds(voter.speaks)) seated.push_back(voter.source);
    }
    const auto cut = context.prover().proveCut(claim, panelOf(context.policy(), obligation, seated));
    confirm(cut && cut->faults.size() < below);
    return WeakPanel{cut.value(), {firing.situation, firing.fires && context.encoder().pin(arguments, model)}};
}

// No situation's panel is weaker than `least`, the cut of all panelists together.
std::optional<WeakPanel> weakestPanel(Context& context, Claim& claim, const Obligation& obligation, std::size_t least) {
    std::optional<WeakPanel> weakest;
    std::size_t below = obligation.efdRequirement.value().minCut;
    for (const Firing& firing : firingsOf(context, obligation)) {
        while (below > least) {
            auto weaker = findPanelBelow(context, claim, obligation, firing, below);
            if (!weaker) break;
            below = weaker->cut.faults.size();
            weakest = std::move(weaker);
        }
    }
    return weakest;
}

}  // namespace

Claim checkWeakCoalition(Context& context, const Obtainable& soFar) {
    const Obligation& obligation = *soFar.obligation;
    return judge("weak-coalition", obligation, [&](Claim& claim) {
        claim.severity = Severity::Warning;
        if (!obligation.efdRequirement) return skip(claim, "it requires no cut");
        claim.offset = obligation.efdRequirement->offset;
        if (!follows(claim, soFar.premise, soFar.witness.has_value())) return;
        const Names panelists = panelistsOf(context, claim, obligation);
        const auto cut = context.prover().proveCut(claim, panelOf(context.policy(), obligation, panelists));
        if (cut && cut->faults.size() >= obligation.efdRequirement->minCut) {
            return prove(claim, fmt::format("it takes at least {} to fool any coalition that meets the rule of {}",
                                            counted(cut->faults.size(), "independent fault"), quote(obligation.id)));
        }
        const auto weakest = weakestPanel(context, claim, obligation, cut ? cut->faults.size() : 1);
        if (!weakest) {
            return prove(claim, "in each situation in which " + quote(obligation.id) +
                                    " can be satisfied, every coalition that can speak reaches its cut");
        }
        const AttainedCut& weak = weakest->cut;
        refute(
            claim,
            fmt::format("{} meet the rule of {}, yet {} can fool them: {}", quoteAll(weak.coalition),
                        quote(obligation.id), counted(weak.faults.size(), "fault"), quoteAll(weak.faults)),
            "admission refuses this coalition, so the quorum is less available than its rule says; move a source off " +
                quoteAll(weak.faults) + ", or tighten the rule");
        claim.notes = pathsOf(weak);
        context.demonstrate([&] { showFutileAgreement(context, claim, obligation, weakest->firing, weak.coalition); });
    });
}

}  // namespace cac::checks
