// Theorem 3, on the model's own table of rows, with a kernel behind each obligation.

#include <fmt/core.h>

#include "checker/calculus/admission_unknowns.hpp"
#include "checker/calculus/evidence_pool.hpp"
#include "checker/calculus/theorems.hpp"
#include "model/algorithm.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

using Algorithm = model::Algorithm<SymbolicLogic>;
using Findings = model::Findings<SymbolicLogic>;

struct UnknownAsSatisfied : Algorithm {
    [[nodiscard]] Bool unresolved(const Obligations& /*obligations*/) const override { return truth(false); }
};

struct ApprovalOverridesViolation : Algorithm {
    [[nodiscard]] Bool violated(const Obligations& obligations) const override {
        return Algorithm::violated(obligations) &&
               !someRequired(obligations, [](const auto& one) { return one.approval && one.satisfied; });
    }
};

// Algorithm 1's inputs, and the paper's Admissible stated apart from it.
struct Admission {
    std::vector<EvidencePool> pools;
    Findings findings;
    Formula clear;  // Nothing stands in the way but the obligations.
    Formula wellFormed = truth(true);
    Formulas admissible;
};

Admission admissionOf(const CalculusBounds& bounds, MakeKernel make) {
    Admission admission{.findings = {.malformed = boolVariable("malformed"),
                                     .unauthorized = boolVariable("unauthorized"),
                                     .noncompliant = boolVariable("noncompliant"),
                                     .staleProposal = boolVariable("staleProposal"),
                                     .badSnapshot = boolVariable("badSnapshot"),
                                     .brokenConstraint = boolVariable("brokenConstraint"),
                                     .unguarded = boolVariable("unguarded"),
                                     .expired = boolVariable("expired"),
                                     .forbidden = boolVariable("forbidden")}};
    Findings& found = admission.findings;
    admission.clear =
        !anyOf({found.malformed, found.unauthorized, found.noncompliant, found.staleProposal, found.badSnapshot,
                found.brokenConstraint, found.unguarded, found.expired, found.forbidden});
    admission.admissible.push_back(admission.clear);
    for (std::size_t i = 1; i <= bounds.obligations; ++i) {
        const std::string name = fmt::format("ready{}", i);
        const EvidencePool& pool = admission.pools.emplace_back(bounds.receipts, name);
        const auto kernel = make(pool.setting());
        const Kernel::Field field = kernel->witnesses();
        const auto outcome = kernel->discharge(field);
        found.obligations.push_back({boolVariable(name + ".required"), boolVariable(name + ".approval"),
                                     outcome.satisfied, outcome.violated, boolVariable(name + ".guardsHold")});
        const auto& state = found.obligations.back();
        admission.wellFormed = admission.wellFormed && pool.wellFormed();
        admission.admissible.push_back(implies(state.required, state.guardsHold && hasSoundWitness(*kernel, field)));
    }
    return admission;
}

Case tell(const Admission& admission, const Assignment& model) {
    CaseDraft draft(model.numberOf(admission.pools[0].setting().now));
    for (std::size_t i = 0; i < admission.pools.size(); ++i) {
        const auto& state = admission.findings.obligations[i];
        if (!model.holds(state.required)) continue;
        Node& obligation = admission.pools[i].draw(draft, model);
        if (!model.holds(state.approval)) continue;
        obligation["kind"] = "DUAL_CONTROL";
        const std::string id = obligation.at("id").text();
        Node receipts = listOf();
        for (Node receipt : draft["receipts"].items()) {
            if (receipt.at("class").text() == id) receipt["proposalDigest"] = "self";
            receipts.push(std::move(receipt));
        }
        draft["receipts"] = std::move(receipts);
    }
    const auto rows = Algorithm().rows(admission.findings);
    const auto first = std::ranges::find_if(rows, [&](const auto& row) { return model.holds(row.applies); });
    draft.expect(first != rows.end() ? first->verdict : Verdict::Permit);
    return draft.finish();
}

Telling tellingOf(const Admission& admission) {
    Formulas tellable{admission.clear, admission.pools[0].setting().clockSkew == number(0)};
    Formulas wishes;
    for (std::size_t i = admission.pools.size(); i-- > 0;) {
        tellable.push_back(admission.findings.obligations[i].guardsHold);
        wishes.push_back(!admission.findings.obligations[i].required);
    }
    for (const EvidencePool& pool : admission.pools) {
        const Telling own = pool.telling();
        tellable.push_back(own.tellable);
        wishes.insert(wishes.end(), own.wishes.begin(), own.wishes.end());
    }
    return {allOf(tellable), wishes, [admission](const Assignment& model) { return tell(admission, model); }};
}

Statement admissionRefinementStatement(const Admission& admission, const Algorithm& algorithm) {
    const Formula guarded =
        Algorithm::someRequired(admission.findings.obligations, [](const auto&) { return truth(true); });
    const Formula permit = admission.wellFormed && isPermitted(admission.findings, algorithm);
    return {.premises = permit,
            .conclusions = {allOf(admission.admissible)},
            .telling = tellingOf(admission),
            .instance = guarded};
}

// The obligation is any of the required ones.
template <typename Logic>
Law refinementLaw(const Unknowns<Logic>& any) {
    const auto found = unknownFindings(any);
    const UnderAnyConstraints<Logic> kernel(unknownSetting(any));
    const auto field = kernel.witnesses();
    Law law{.premises = isPermitted(found) && requiresOne(found, kernel.discharge(field).satisfied)};
    law.conclude("nothing but evidence stood in the way",
                 !anyOf({found.malformed, found.unauthorized, found.noncompliant, found.staleProposal,
                         found.badSnapshot, found.brokenConstraint, found.unguarded, found.expired, found.forbidden}));
    law.conclude("the guards of each required obligation hold",
                 !Logic::any(found.obligations, [](const auto& one) { return one.required && !one.guardsHold; }));
    law.conclude("each has a sound witness", hasSoundWitness(kernel, field));
    return law;
}

}  // namespace

void aPermitIsAdmissible(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const Admission admission = admissionOf(bounds, kernelOf<AnyConstraints>);
    const Admission small = admissionOf({.receipts = 2, .obligations = 2}, kernelOf<Kernel>);
    admission.pools[0].describe(claim);
    claim.bounds = fmt::format("up to {} obligations, each with {}", bounds.obligations, claim.bounds);
    claim.assumptions.emplace_back(
        "each test but discharge is a free Boolean here; authorization and resolution have theorems of their own");
    claim.figures["obligations"] = bounds.obligations;
    prove(claim, prover,
          "a permit implies admissibility, with a valid witness of eligible, affirming receipts for every required "
          "obligation",
          admissionRefinementStatement(admission, Algorithm()),
          {{"unknown-as-satisfied", "A calculus that only a violation can stop would permit this with no evidence.",
            admissionRefinementStatement(small, UnknownAsSatisfied())},
           {"approval-overrides-violation",
            "A calculus in which an approval outweighs a violated obligation would permit this.",
            admissionRefinementStatement(small, ApprovalOverridesViolation())}});
    extendToAllSizes(claim, prover, inEachLogic([](const auto& any) { return refinementLaw(any); }));
}

}  // namespace cac::theorems
