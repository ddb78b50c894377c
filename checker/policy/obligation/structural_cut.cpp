#include <fmt/core.h>

#include <utility>

#include "checker/policy/checks.hpp"
#include "core/document/text.hpp"

namespace cac::checks {
namespace {

// The strongest witness that there is says best how far off the policy is.
std::optional<AttainedCut> strongestCut(Context& context, Claim& claim, const Obligation& obligation, Names& sources) {
    Obligation relaxed = obligation;
    Claim scratch;
    for (std::size_t& minCut = relaxed.efdRequirement.value().minCut = 2;; ++minCut) {
        const auto found = minCut < obligation.efdRequirement.value().minCut
                               ? findWitness(context, scratch, relaxed, {})
                               : std::nullopt;
        if (!found) break;
        sources = found->sources;
    }
    return context.prover().proveCut(claim, panelOf(context.policy(), obligation, sources));
}

}  // namespace

Claim checkStructuralCut(Context& context, Standing& standing) {
    const Obligation& obligation = *standing.obligation;
    if (!obligation.efdRequirement)
        return judge("structural-cut", obligation, [](Claim& claim) { skip(claim, "it requires no cut"); });
    const EfdRequirement& efd = *obligation.efdRequirement;
    const std::optional<FoundWitness> uncut = std::exchange(standing.witness, std::nullopt);
    standing.premise = judge("structural-cut", obligation, [&](Claim& claim) {
        claim.offset = efd.offset;
        if (!follows(claim, standing.premise, uncut.has_value())) return;
        standing.witness = findWitness(context, claim, obligation, {});
        if (standing.witness) {
            return prove(claim, fmt::format("it takes {} to fool {}, and {} requires {}",
                                            counted(claim.cuts.back().faults.size(), "independent fault"),
                                            quoteAll(standing.witness->sources), quote(obligation.id), efd.minCut));
        }
        Names strongest = uncut.value().sources;
        const AttainedCut cut = strongestCut(context, claim, obligation, strongest).value();
        const std::size_t enough = cut.faults.size();
        refute(claim,
               fmt::format("{} needs {} to fool it, but {} {} enough", quote(obligation.id),
                           counted(efd.minCut, "independent fault"), enough, enough == 1 ? "is" : "are"),
               cut.coalition.size() > enough
                   ? "give one of these sources a path that avoids " + quoteAll(cut.faults)
                   : "a cut is never above the number of sources that meet the rule; raise its threshold");
        claim.notes = pathsOf(cut);
        const Names panelists = panelistsOf(context, claim, obligation);
        context.demonstrate([&] { showFutileAgreement(context, claim, obligation, uncut.value().firing, panelists); });
    });
    return standing.premise;
}

}  // namespace cac::checks
