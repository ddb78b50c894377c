// The paper's Theorems 1 and 2 and Proposition 1. Authorization, budgets and scores are any functions at all, and
// admission is the kernel's.
#include "checker/calculus/admission_unknowns.hpp"
#include "checker/calculus/paper.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

// One admission, with the receipts for one of its required obligations.
template <typename Logic>
struct Attempt {
    explicit Attempt(const Unknowns<Logic>& any) : paper{unknownSetting(any)}, findings(unknownFindings(any)) {
        const UnderAnyConstraints<Logic> kernel(paper.given);
        isRequired = requiresOne(findings, kernel.discharge(kernel.witnesses()).satisfied);
    }

    [[nodiscard]] Formula hasAYes() const {
        return Logic::any(paper.given.evidence,
                          [&](const auto& item) { return item.affirms && paper.isEligible(item); });
    }
    [[nodiscard]] Law lawOfIt() const { return {.premises = isRequired, .byFiniteness = {paper.eachSetHasARank()}}; }

    Paper<Logic> paper;
    model::Findings<Logic> findings;
    Formula isRequired;
};

template <typename Logic>
Law readinessLaw(const Unknowns<Logic>& any) {
    const Attempt<Logic> inSecond(any);
    const auto projection = [&](int state) { return any.integer("projection", {number(state)}); };
    const auto allows = [&](int state) { return any.flag("allows", {projection(state)}); };
    const auto isReady = [&](int state) { return any.flag("isReady", {number(state)}); };
    Law law = inSecond.lawOfIt();
    law.premises = allOf({law.premises, projection(1) == projection(2), allows(1), isReady(1), !isReady(2),
                          implies(inSecond.hasAYes(), isReady(2))});
    law.instance = !inSecond.findings.unauthorized;
    law.conclude("authorization allows the state that is not ready", allows(2));
    law.conclude("admission does not permit it", !isPermitted(inSecond.findings));
    return law;
}

template <typename Logic>
Law budgetLaw(const Unknowns<Logic>& any) {
    const Attempt<Logic> omitting(any);
    const Formula isFirstPermitted = isPermitted(unknownFindings(any.part("first")));
    const auto predicts = [&](const char* procedure) { return any.flag("admitsWith", {any.integer(procedure)}); };
    Law law = omitting.lawOfIt();
    law.premises = allOf({law.premises, any.integer("firstBudget") == any.integer("secondBudget"), isFirstPermitted,
                          !omitting.hasAYes()});
    law.conclude(
        "no function of the budget gives both verdicts",
        !(predicts("firstBudget") == isFirstPermitted && predicts("secondBudget") == isPermitted(omitting.findings)));
    return law;
}

// Divergence is that each threshold has a term of the sequence which reaches it.
template <typename Logic>
Law scoreLaw(const Unknowns<Logic>& any) {
    const Attempt<Logic> atThatTerm(any);
    const Formula threshold = any.integer("threshold");
    const Formula score = any.integer("score", {any.integer("firstTermToReach", {threshold})});
    const Formula additive = any.integer("otherFeatures") + any.integer("proxy");
    Law law = atThatTerm.lawOfIt();
    law.premises = allOf({law.premises, score >= threshold, !atThatTerm.hasAYes()});
    law.conclude("the score admits what admission does not", score >= threshold && !isPermitted(atThatTerm.findings));
    law.conclude("an unbounded proxy makes an additive score diverge",
                 implies(any.integer("proxy") >= threshold - any.integer("otherFeatures"), additive >= threshold));
    return law;
}

}  // namespace

void authorityIsNotReadiness(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {"evidence is sound: an eligible receipt affirms only what is true"};
    proveForAllSizes(
        claim, prover,
        "of two states that authorization cannot tell apart, admission does not permit the one that is not ready",
        inEachLogic([](const auto& any) { return readinessLaw(any); }));
}

void aBudgetDoesNotDetermineAdmission(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {"both procedures are feasible within the budget"};
    proveForAllSizes(claim, prover,
                     "where one procedure gets a permit and another, as costly, omits a witness, the budget does not "
                     "give the verdict",
                     inEachLogic([](const auto& any) { return budgetLaw(any); }));
}

void aScoreCanBypassARequirement(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {"scores are integers, and that a score diverges is a premise"};
    proveForAllSizes(claim, prover,
                     "a score that grows without bound while a required witness is missing admits, at any threshold, "
                     "what admission does not",
                     inEachLogic([](const auto& any) { return scoreLaw(any); }));
}

}  // namespace cac::theorems
