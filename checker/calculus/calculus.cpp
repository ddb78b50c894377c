#include "checker/calculus/calculus.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "checker/calculus/theorems.hpp"
#include "checker/claims/prover_pool.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

using namespace theorems;

// In the order of the report.
constexpr auto registry = std::to_array<Theorem>({
    {"definitions", "finite-ranges-are-exact", finiteRangesAreExact},
    {"definitions", "eligibility-is-as-stated", eligibilityIsAsStated},
    {"definitions", "witnesses-are-as-stated", witnessesAreAsStated},
    {"definitions", "discharge-is-as-stated", dischargeIsAsStated},
    {"definitions", "coalition-rules-are-as-stated", coalitionRulesAreAsStated},
    {"definitions", "the-cut-is-as-stated", theCutIsAsStated},
    {"definitions", "resolution-is-as-stated", resolutionIsAsStated},
    {"definitions", "authority-and-expiry-are-as-stated", authorityAndExpiryAreAsStated},
    {"definitions", "the-verdict-is-as-stated", theVerdictIsAsStated},
    {"definitions", "validity-at-dispatch-is-as-stated", validityAtDispatchIsAsStated},
    {"definitions", "a-workers-steps-are-as-stated", aWorkersStepsAreAsStated},
    {"definitions", "locks-and-totals-are-as-stated", locksAndTotalsAreAsStated},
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
    {"conflict-semantics", "core-gives-up-or-agrees", coreGivesUpOrAgrees},
    {"expiry", "no-future-receipt-is-eligible", noFutureReceiptIsEligible},
    {"expiry", "a-certificate-outlives-nothing", aCertificateOutlivesNothing},
    {"monotonicity", "enumerated-risks-are-monotone", enumeratedRisksAreMonotone},
    {"monotonicity", "thresholds-are-monotone", thresholdsAreMonotone},
    {"admission-refinement", "a-permit-is-admissible", aPermitIsAdmissible},
    {"dispatch", "a-certificate-dispatches-at-most-once", aCertificateDispatchesAtMostOnce},
    {"dispatch", "only-true-guards-dispatch", onlyTrueGuardsDispatch},
    {"dispatch", "an-accepted-variant-is-covered", anAcceptedVariantIsCovered},
    {"company", "conflicting-dispatches-never-overlap", conflictingDispatchesNeverOverlap},
    {"company", "a-guarded-total-keeps-its-cap", aGuardedTotalKeepsItsCap},
    {"separation", "authority-is-not-readiness", authorityIsNotReadiness},
    {"separation", "a-budget-does-not-determine-admission", aBudgetDoesNotDetermineAdmission},
    {"separation", "a-score-can-bypass-a-requirement", aScoreCanBypassARequirement},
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

std::vector<Theorem> theoremsNamed(const Names& only) {
    const auto isNamed = [](const Theorem& theorem, const std::string& name) {
        return theorem.check == name || theorem.subject == name;
    };
    for (const std::string& name : only) {
        if (std::ranges::none_of(registry, [&](const Theorem& theorem) { return isNamed(theorem, name); }))
            throw BadInput("--only " + quote(name) + " is no theorem, and no group of them",
                           "docs/calculus.md lists them");
    }
    std::vector<Theorem> chosen;
    std::ranges::copy_if(registry, std::back_inserter(chosen), [&](const Theorem& theorem) {
        return only.empty() ||
               std::ranges::any_of(only, [&](const std::string& name) { return isNamed(theorem, name); });
    });
    return chosen;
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

Report checkCalculus(const CalculusBounds& bounds, const ProverOptions& options, const Names& only) {
    requireInRange(bounds);
    const std::vector<Theorem> chosen = theoremsNamed(only);
    Report report{
        .title = "the calculus",
        .assumptions = {"each theorem holds for all sizes where it says so, and otherwise only within its bounds",
                        "a solver reasons about the model's definitions, not about core's C++, which is tied "
                        "to them by enumeration and by property tests",
                        "the formula layer and the solvers are correct"},
        .claims = std::vector<Claim>(chosen.size())};
    // From the end, since the longest search comes late, and would leave the other threads idle.
    inParallel(chosen.size(), std::clamp(std::thread::hardware_concurrency(), 1U, 4U), {}, [&](std::size_t task) {
        const std::size_t i = chosen.size() - 1 - task;
        report.claims[i] = claimOf(chosen[i], bounds, options);
    });
    return report;
}

}  // namespace cac
