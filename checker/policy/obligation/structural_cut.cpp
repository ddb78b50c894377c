#include <fmt/core.h>

#include <utility>

#include "checker/policy/obligation/checks.hpp"
#include "core/document/text.hpp"

namespace cac::checks {
namespace {

// The strongest witness that there is says best how far off the policy is.
AttainedCut strongestCut(Context& context, Claim& claim, const Obligation& obligation,
                         const std::optional<Firing>& within) {
    Claim scratch;
    Names sources = findWitness(context, scratch, obligation, {.withCut = false, .within = within}).value().sources;
    Obligation relaxed = obligation;
    for (std::size_t& minCut = relaxed.efdRequirement.value().minCut = 2;
         minCut < obligation.efdRequirement.value().minCut; ++minCut) {
        const auto found = findWitness(context, scratch, relaxed, {.within = within});
        if (!found) break;
        sources = found->sources;
    }
    return context.prover().proveCut(claim, panelOf(context.policy(), obligation, sources)).value();
}

// Everywhere, unless `unserved` says where.
void refuteCut(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
               const std::optional<Unserved>& unserved) {
    const AttainedCut cut = strongestCut(context, claim, obligation, unserved ? std::optional(firing) : std::nullopt);
    const std::size_t enough = cut.faults.size();
    const std::string message = fmt::format("{} needs {} to fool it, but {} {} enough", quote(obligation.id),
                                            counted(obligation.efdRequirement.value().minCut, "independent fault"),
                                            enough, enough == 1 ? "is" : "are");
    const std::string help = cut.coalition.size() > enough
                                 ? "give one of these sources a path that avoids " + quoteAll(cut.faults)
                                 : "a cut is never above the number of sources that meet the rule; raise its threshold";
    if (unserved) {
        refuteWhere(claim, *unserved, message, help);
    } else {
        refute(claim, message, help);
    }
    claim.notes = pathsOf(cut);
    const Names panelists = panelistsOf(context, claim, obligation);
    context.demonstrate([&] { showFutileAgreement(context, claim, obligation, firing, panelists); });
}

}  // namespace

Claim checkStructuralCut(Context& context, Obtainable& soFar) {
    const Obligation& obligation = *soFar.obligation;
    if (!obligation.efdRequirement)
        return judge("structural-cut", obligation, [](Claim& claim) { skip(claim, "it requires no cut"); });
    const EfdRequirement& efd = *obligation.efdRequirement;
    const std::optional<FoundWitness> uncut = std::exchange(soFar.witness, std::nullopt);
    soFar.premise = judge("structural-cut", obligation, [&](Claim& claim) {
        claim.offset = efd.offset;
        if (!follows(claim, soFar.premise, uncut.has_value())) return;
        soFar.witness = findWitness(context, claim, obligation, {});
        if (!soFar.witness) return refuteCut(context, claim, obligation, uncut.value().firing, std::nullopt);
        const auto unserved = soFar.everywhere.findUnserved(claim, {}, soFar.witness->sources,
                                                            whereItCanBeHad(context, obligation, {.withCut = false}));
        if (unserved) return refuteCut(context, claim, obligation, unserved->firing, unserved);
        prove(claim,
              fmt::format("wherever {} can be supported, a witness takes at least {} to fool, for example {}",
                          quote(obligation.id), counted(std::max<std::size_t>(efd.minCut, 1), "independent fault"),
                          quoteAll(soFar.witness->sources)));
    });
    return soFar.premise;
}

}  // namespace cac::checks
