// The model has no budget, so the rule for a search that stops early is stated here, and core is held to it by
// running it at every budget up to the one that suffices.

#include <fmt/core.h>

#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"
#include "checker/cases/replay.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

// What a search answers, given what it found among the sets that it examined.
using Conclude = Formula (*)(const Formula& finished, const Formula& satisfiedSoFar);
Formula onlyWhenFinished(const Formula& finished, const Formula& satisfiedSoFar) { return finished && satisfiedSoFar; }
Formula fromWhatWasSeen(const Formula& /*finished*/, const Formula& satisfiedSoFar) { return satisfiedSoFar; }

Statement conflictTruncationStatement(const EvidencePool& pool, MakeKernel make, Conclude conclude) {
    const auto made = make(pool.setting());
    const Kernel& kernel = *made;
    const Kernel::Field whole = kernel.witnesses();
    Kernel::Field seen = whole;
    Formulas examined;
    for (auto& one : seen) {
        examined.push_back(boolVariable(fmt::format("examined.{}", examined.size() + 1), {truth(true)}));
        one.valid = one.valid && examined.back();
        one.veto = one.veto && examined.back();
    }
    kernel.markMaximal(seen);
    const Formula permits = conclude(allOf(examined), kernel.discharge(seen).satisfied);
    return {pool.wellFormed() && permits, {kernel.discharge(whole).satisfied}, pool.telling()};
}

// Any two sources decide, each shares a root with its neighbour, and bit i of `dissent` makes source i say no.
Case ringOf(std::size_t sources, std::size_t dissent) {
    Sketch sketch;
    Node obligation = sketch.obligation("ready");
    obligation["efdRequirement"] = objectOf({{"minCut", 2}, {"rule", objectOf({{"threshold", 2}})}});
    for (std::size_t i = 0; i < sources; ++i) {
        const std::string source = fmt::format("probe-{}", i + 1);
        sketch.source(source, "ready",
                      {fmt::format("root-{}", i + 1), fmt::format("root-{}", ((i + 1) % sources) + 1)});
        sketch.receipt(source, ((dissent >> i) & 1U) == 0);
        obligation["priority"][source] = i % 2;
    }
    sketch.lastOf("obligations") = obligation;
    return sketch.finish();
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

void aTruncatedSearchNeverPermits(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const EvidencePool pool(bounds.receipts);
    pool.describe(claim);
    claim.assumptions.emplace_back(
        "a search that has not examined every set gives no answer; core is tested for this at every budget, on one "
        "panel with every pattern of dissent");
    const auto truncated = truncateCore(claim, bounds.receipts);
    if (!truncated) return;
    if (*truncated == 0) throw Undecided("no search of core was cut short, so none was tested");
    claim.figures["truncatedRuns"] = *truncated;
    prove(claim, prover, "a search that may stop anywhere is satisfied only where the whole calculus is",
          conflictTruncationStatement(pool, kernelOf<AnyConstraints>, onlyWhenFinished),
          {{"answer-from-what-was-seen", "A search that answers before it has examined the dissent would permit this.",
            conflictTruncationStatement(smallPool(), kernelOf<Kernel>, fromWhatWasSeen)}});
    if (claim.status == ClaimStatus::Proved)
        claim.message += fmt::format("; core aborted in all {} runs that were cut short", grouped(*truncated));
}

}  // namespace cac::theorems
