#include "checker/calculus/calculus.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "checker/calculus/theorems.hpp"
#include "checker/claims/lanes.hpp"

namespace cac {
namespace {

using namespace theorems;

// In the order of the report.
constexpr auto registry = std::to_array<Theorem>({
    {"structural-cuts", "enumerated-cuts-agree", enumeratedCutsAgree},
    {"structural-cuts", "coverage-equals-propagation", coverageEqualsPropagation},
    {"structural-cuts", "fewer-roots-never-decide", fewerRootsNeverDecide},
    {"structural-cuts", "an-accepted-cut-is-attained", anAcceptedCutIsAttained},
    {"structural-cuts", "growth-never-raises-the-cut", growthNeverRaisesTheCut},
    {"conflict-semantics", "outcomes-are-exclusive-and-exhaustive", outcomesAreExclusiveAndExhaustive},
    {"conflict-semantics", "ids-never-choose-a-polarity", idsNeverChooseAPolarity},
    {"conflict-semantics", "a-veto-always-wins", aVetoAlwaysWins},
    {"conflict-semantics", "support-must-outrank-dissent", supportMustOutrankDissent},
    {"conflict-semantics", "a-source-counts-once", aSourceCountsOnce},
    {"conflict-semantics", "a-truncated-search-never-permits", aTruncatedSearchNeverPermits},
    {"expiry", "no-future-receipt-is-eligible", noFutureReceiptIsEligible},
    {"expiry", "a-certificate-outlives-nothing", aCertificateOutlivesNothing},
    {"monotonicity", "enumerated-risks-are-monotone", enumeratedRisksAreMonotone},
    {"monotonicity", "thresholds-are-monotone", thresholdsAreMonotone},
    {"admission-refinement", "a-permit-is-admissible", aPermitIsAdmissible},
    {"dispatch", "a-certificate-dispatches-at-most-once", aCertificateDispatchesAtMostOnce},
    {"dispatch", "only-true-guards-dispatch", onlyTrueGuardsDispatch},
    {"dispatch", "an-accepted-variant-is-covered", anAcceptedVariantIsCovered},
    {"boundary-examples", "projection", projectionExample},
    {"boundary-examples", "budget", budgetExample},
    {"boundary-examples", "compensatory-score", compensatoryScoreExample},
    {"boundary-examples", "emergency-flag", emergencyFlagExample},
    {"boundary-examples", "quorum-extension", quorumExtensionExample},
});

void requireInRange(const CalculusBounds& bounds) {
    for (const CalculusBoundFlag& flag : calculusBoundFlags) {
        if (bounds.*flag.member < flag.least || bounds.*flag.member > flag.most)
            throw BadInput(fmt::format("--{} must be from {} to {}", flag.name, flag.least, flag.most));
    }
}

// Each theorem has a solver of its own, so that no answer depends on which thread took which.
Claim claimOf(const Theorem& theorem, const CalculusBounds& bounds, const ProverOptions& options) {
    Claim claim{.check = std::string(theorem.check), .subject = std::string(theorem.subject), .subjectKind = "theorem"};
    Prover prover(options);
    Prover::decide(claim, [&] { theorem.prove(claim, prover, bounds); });
    if (claim.counterexamples.empty() && !claim.figures.isNull()) claim.figures.erase("cases");
    return claim;
}

}  // namespace

Report checkCalculus(const CalculusBounds& bounds, const ProverOptions& options) {
    requireInRange(bounds);
    Report report{.title = "the calculus",
                  .assumptions = {"each theorem holds within its bounds; nothing is claimed beyond them",
                                  "a solver reasons about the model's definitions, not about core's C++, which is tied "
                                  "to them by enumeration and by property tests",
                                  "the formula layer and the solvers are correct"},
                  .claims = std::vector<Claim>(registry.size())};
    inParallel(registry.size(), std::clamp(std::thread::hardware_concurrency(), 1U, 4U), {},
               [&](std::size_t i) { report.claims[i] = claimOf(registry.at(i), bounds, options); });
    return report;
}

}  // namespace cac
