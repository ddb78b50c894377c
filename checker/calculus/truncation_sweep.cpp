// The model has no budget, so nothing is proved of one. Core is run at every budget up to the one that suffices.
#include <fmt/core.h>

#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/calculus/theorems.hpp"
#include "checker/cases/replay.hpp"

namespace cac::theorems {
namespace {

// Any two sources decide, each shares a root with its neighbour, and bit i of `dissent` makes source i say no.
Case ringOf(std::size_t sources, std::size_t dissent) {
    CaseDraft draft;
    Node obligation = draft.obligation("ready");
    obligation["efdRequirement"] = objectOf({{"minCut", 2}, {"rule", objectOf({{"threshold", 2}})}});
    for (std::size_t i = 0; i < sources; ++i) {
        const std::string source = fmt::format("probe-{}", i + 1);
        draft.source(source, "ready", {fmt::format("root-{}", i + 1), fmt::format("root-{}", ((i + 1) % sources) + 1)});
        draft.receipt(source, ((dissent >> i) & 1U) == 0);
        obligation["priority"][source] = i % 2;
    }
    draft.lastOf("obligations") = obligation;
    return draft.finish();
}

// How many runs were cut short; nothing, with the claim refuted, if one answered other than the model.
std::optional<std::size_t> truncateCore(Claim& claim, std::size_t sources) {
    std::size_t truncated = 0;
    for (std::size_t dissent = 0; dissent < std::size_t{1} << sources; ++dissent) {
        Case ring = ringOf(sources, dissent);
        for (ring.request.budget = 0; answerOfCore(ring).decision.reason == Reason::Budget; ++ring.request.budget)
            ++truncated;
        if (const Replay result = replay(ring); !result.problems.empty() || !result.modelRan) {
            refute(
                claim,
                fmt::format("with {} steps, core neither gives up nor answers as the model does", ring.request.budget),
                ring);
            return std::nullopt;
        }
    }
    return truncated;
}

}  // namespace

void coreGivesUpOrAgrees(Claim& claim, Prover& /*prover*/, const CalculusBounds& bounds) {
    claim.bounds =
        fmt::format("one panel of {} sources, with every pattern of dissent, at every budget", bounds.receipts);
    claim.assumptions = {"decided by running core and the model, without a solver"};
    const auto truncated = truncateCore(claim, bounds.receipts);
    if (!truncated) return;
    if (*truncated == 0) throw smt::Undecided("no search of core was cut short, so none was tested");
    claim.figures["truncatedRuns"] = *truncated;
    claim.status = ClaimStatus::Proved;
    claim.message =
        fmt::format("core aborted in all {} runs that were cut short, and otherwise answered as the model does",
                    grouped(*truncated));
}

}  // namespace cac::theorems
