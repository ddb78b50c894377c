#pragma once

#include <string_view>

#include "checker/calculus/calculus.hpp"

// To add a theorem: write it with law.hpp or statement.hpp, declare it here, list it in calculus.cpp, and run
// scripts/counterexamples.
namespace cac::theorems {

// Sets the claim's status, message, bounds and assumptions.
using Proof = void(Claim& claim, Prover& prover, const CalculusBounds& bounds);

struct Theorem {
    std::string_view check;
    std::string_view subject;
    Proof* prove;
};

Proof finiteRangesAreExact;
Proof eligibilityIsAsStated;
Proof witnessesAreAsStated;
Proof dischargeIsAsStated;
Proof coalitionRulesAreAsStated;
Proof theCutIsAsStated;
Proof resolutionIsAsStated;
Proof authorityAndExpiryAreAsStated;
Proof theVerdictIsAsStated;
Proof validityAtDispatchIsAsStated;
Proof aWorkersStepsAreAsStated;
Proof locksAndTotalsAreAsStated;

Proof enumeratedCutsAgree;
Proof coverageEqualsPropagation;
Proof fewerRootsNeverDecide;
Proof anAcceptedCutIsAttained;
Proof growthNeverRaisesTheCut;

Proof outcomesAreExclusiveAndExhaustive;
Proof idsNeverChooseAPolarity;
Proof aVetoAlwaysWins;
Proof supportMustOutrankDissent;
Proof aSourceCountsOnce;
Proof coreGivesUpOrAgrees;

Proof noFutureReceiptIsEligible;
Proof aCertificateOutlivesNothing;

Proof enumeratedRisksAreMonotone;
Proof thresholdsAreMonotone;

Proof aPermitIsAdmissible;

Proof aCertificateDispatchesAtMostOnce;
Proof onlyTrueGuardsDispatch;
Proof anAcceptedVariantIsCovered;

Proof conflictingDispatchesNeverOverlap;
Proof aGuardedTotalKeepsItsCap;
Proof authorityIsNotReadiness;
Proof aBudgetDoesNotDetermineAdmission;
Proof aScoreCanBypassARequirement;

Proof projectionExample;
Proof budgetExample;
Proof compensatoryScoreExample;
Proof emergencyFlagExample;
Proof quorumExtensionExample;

}  // namespace cac::theorems
