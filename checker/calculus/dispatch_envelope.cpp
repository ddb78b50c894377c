// Covered, in meaning: whatever the variant must show, the certified evidence has shown. An obligation is any
// function of the parameters that it names, and of all of them if it binds the proposal. The solver picks its table.
#include <fmt/core.h>

#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/dispatch_encoding.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/calculus/theorems.hpp"
#include "core/document/text.hpp"

namespace cac::theorems {
namespace {

using namespace smt;
using Shown = SymbolicGateway::Shown;

constexpr std::size_t paramCount = 3;

struct ManifestIgnored : SymbolicGateway {
    [[nodiscard]] Bool covers(const Shown::Demand& demand, const Bool& namesAChange) const override {
        return !demand.bindsProposal && !namesAChange;
    }
};

struct BindingIgnored : SymbolicGateway {
    [[nodiscard]] Bool covers(const Shown::Demand& demand, const Bool& namesAChange) const override {
        return demand.inManifest && !namesAChange;
    }
};

struct ChangesIgnored : SymbolicGateway {
    [[nodiscard]] Bool covers(const Shown::Demand& demand, const Bool& /*namesAChange*/) const override {
        return demand.inManifest && !demand.bindsProposal;
    }
};

// The table's entry for which of its parameters differ from the certified ones.
Formula isMet(const Shown& shown, std::size_t obligation, bool byVariant, const std::string& row = {}) {
    if (row.size() == paramCount) return boolVariable(fmt::format("obligation {} is met at {}", obligation, row));
    const Shown::Demand& demand = shown.demands[obligation];
    const Formula differs = truth(byVariant) && shown.params[row.size()].changed &&
                            (demand.params[row.size()].named || demand.bindsProposal);
    return choose(differs, isMet(shown, obligation, byVariant, row + "1"),
                  isMet(shown, obligation, byVariant, row + "0"));
}

void addObligation(CaseDraft& draft, const std::string& id, const Shown::Demand& demand, const Assignment& chosen,
                   const std::string& isCertified) {
    const bool before = chosen.holds(demand.inManifest);
    const bool after = chosen.holds(demand.required);
    if (!before && !after) return;
    Names conjuncts{id};
    for (std::size_t i = 0; i < paramCount; ++i) {
        if (chosen.holds(demand.params[i].named)) conjuncts.push_back(fmt::format("params.p{} == 0", i));
    }
    Node& obligation = draft.obligation(id);
    obligation["predicate"] = join(conjuncts, " && ");
    obligation["bindProposal"] = chosen.holds(demand.bindsProposal);
    if (before != after) draft.lastOf("rules")["when"] = before ? isCertified : "!(" + isCertified + ")";
    draft.source(id, id);
    if (before) draft.receipt(id, true)["proposalDigest"] = "self";
}

Case caseOf(const Shown& shown, const Assignment& chosen) {
    CaseDraft draft;
    draft.policy()["lightweightUpTo"] = objectOf({{"severity", "critical"}});
    draft["proposal"]["envelope"] = "variants";
    draft["dispatch"] = objectOf();
    Node action = objectOf();
    Names unchanged;
    for (std::size_t i = 0; i < paramCount; ++i) {
        const std::string name = fmt::format("p{}", i);
        action["params"][name] = objectOf({{"type", "int"}, {"default", 0}});
        if (chosen.holds(shown.params[i].mayVary)) action["envelopes"]["variants"]["vary"].push(name);
        if (chosen.holds(shown.params[i].changed)) draft["dispatch"]["params"][name] = 1;
        unchanged.push_back("params." + name + " == 0");
    }
    action["envelopes"]["variants"]["where"] = "true";
    draft.policy()["actions"]["act"] = action;
    for (std::size_t i = 0; i < shown.demands.size(); ++i) {
        addObligation(draft, fmt::format("ready{}", i + 1), shown.demands[i], chosen, join(unchanged, " && "));
    }
    draft.expect(Verdict::Permit);
    draft["expect"]["dispatch"]["accepted"] = chosen.holds(SymbolicGateway().admissionValid(shown));
    return draft.finish();
}

Statement dispatchEnvelopeStatement(const SymbolicGateway& rules, const Shown& shown) {
    Formulas changes;
    Formulas withinEnvelope{shown.sameButForParams, shown.compliant, shown.resolvedAndGuarded};
    for (const auto& param : shown.params) {
        changes.push_back(param.changed);
        withinEnvelope.push_back(implies(param.changed, param.mayVary));
    }
    Formulas premises{rules.admissionValid(shown), anyOf(changes)};
    Formulas met;
    for (std::size_t i = 0; i < shown.demands.size(); ++i) {
        premises.push_back(implies(shown.demands[i].inManifest, isMet(shown, i, false)));
        met.push_back(implies(shown.demands[i].required, isMet(shown, i, true)));
    }
    return {.premises = allOf(premises),
            .conclusions = {allOf(met), allOf(withinEnvelope)},
            .telling = {.tellable = isOtherwiseInOrder(shown),
                        .tell = [shown](const Assignment& chosen) { return caseOf(shown, chosen); }},
            .instance = shown.demands[0].required && shown.demands[0].params[0].named};
}

}  // namespace

void anAcceptedVariantIsCovered(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const Shown shown = anyPresentation(0, paramCount, bounds.obligations);
    claim.bounds = fmt::format("{} parameters and {} obligations", paramCount, bounds.obligations);
    claim.assumptions = {
        "whether an obligation is met depends on no parameter that it does not name, unless it binds the proposal"};
    prove(claim, prover, "an accepted variant lies within its envelope, and meets each obligation that it is under",
          dispatchEnvelopeStatement(SymbolicGateway(), shown),
          {{"manifest-ignored",
            "A gateway that never looks at the manifest would dispatch this variant with no evidence.",
            dispatchEnvelopeStatement(ManifestIgnored(), shown)},
           {"binding-ignored", "A gateway that ignores bindProposal would dispatch this variant on another's approval.",
            dispatchEnvelopeStatement(BindingIgnored(), shown)},
           {"changes-ignored",
            "A gateway that ignores what changed would dispatch this variant on evidence about another.",
            dispatchEnvelopeStatement(ChangesIgnored(), shown)}});
}

}  // namespace cac::theorems
