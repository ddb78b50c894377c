#include <fmt/core.h>

#include "checker/calculus/case_draft.hpp"
#include "checker/calculus/dispatch_encoding.hpp"
#include "checker/calculus/presentation_unknowns.hpp"
#include "checker/calculus/statement.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;
using Shown = SymbolicGateway::Shown;

struct UnknownPasses : SymbolicGateway {
    [[nodiscard]] Bool holds(const Shown::Guard& guard) const override { return !guard.isFalse; }
};

struct KnownPasses : SymbolicGateway {
    [[nodiscard]] Bool holds(const Shown::Guard& guard) const override { return guard.isTrue || guard.isFalse; }
};

struct VersionIgnored : SymbolicGateway {
    [[nodiscard]] Bool versionHolds(const Shown& /*shown*/) const override { return truth(true); }
};

// A case cannot take a fact away, so each guard is true at 0, false at -1, and unknown by overflow at 1.
Case guardCaseOf(const Shown& shown, const Assignment& chosen) {
    CaseDraft draft;
    draft.obligation("ready")["versionMatch"] = chosen.holds(shown.versionIsPinned) ? "exact" : "any";
    draft.source("probe", "ready");
    draft.receipt("probe", true);
    draft["dispatch"]["version"] = chosen.holds(shown.versionIsSame) ? "v1" : "v2";
    for (std::size_t i = 0; i < shown.guards.size(); ++i) {
        if (chosen.holds(shown.guards[i].isTrue)) continue;
        const std::string fact = fmt::format("drift{}", i + 1);
        draft.policy()["facts"][fact] = objectOf({{"type", "int"}, {"live", true}});
        draft.lastOf("obligations")["guards"].push(fact + " + 9223372036854775807 == 9223372036854775807");
        draft["snapshot"]["facts"][fact] = 0;
        draft["dispatch"]["world"][fact] = chosen.holds(shown.guards[i].isFalse) ? -1 : 1;
    }
    draft.expect(Verdict::Permit);
    draft["expect"]["dispatch"]["accepted"] = chosen.holds(SymbolicGateway().admissionValid(shown));
    return draft.finish();
}

// From a worker that has not yet validated, through its next three steps.
template <typename Logic>
Law guardsLaw(const model::GatewayRules<Logic>& rules, const model::Presented<Logic>& shown) {
    model::Progress<Logic> worker{truth(false), truth(false), !shown.unspent, number(0)};
    const Formula isValid = rules.admissionValid(shown);
    for (int step = 0; step < 3; ++step) worker = rules.step(worker, isValid);
    Law law{.premises = anyOf({shown.versionIsPinned && !shown.versionIsSame, !shown.snapshotIsSound,
                               Logic::any(shown.guards, [](const auto& guard) { return !guard.isTrue; })})};
    law.conclude("nothing is dispatched or spent", worker.dispatches == number(0) && worker.spent == !shown.unspent);
    return law;
}

Statement dispatchGuardsStatement(const SymbolicGateway& rules, const Shown& shown) {
    Statement statement =
        statementOf(guardsLaw(rules, shown), truth(true),
                    {.tellable = isOtherwiseInOrder(shown),
                     .tell = [shown](const Assignment& chosen) { return guardCaseOf(shown, chosen); }});
    statement.instance = isOtherwiseInOrder(shown);
    return statement;
}

}  // namespace

void onlyTrueGuardsDispatch(Claim& claim, Prover& prover, const CalculusBounds& bounds) {
    const Shown shown = anyPresentation(bounds.obligations, 0, 0);
    claim.bounds = fmt::format("{} guards, and the state version", bounds.obligations);
    claim.assumptions = {"guards are read at validation; the world may move again before the effect"};
    prove(claim, prover, "with a false or unknown guard, nothing is dispatched and the nonce is not spent",
          dispatchGuardsStatement(SymbolicGateway(), shown),
          {{"unknown-passes", "A gateway that refuses only false guards would dispatch this on an unknown one.",
            dispatchGuardsStatement(UnknownPasses(), shown)},
           {"known-passes", "A gateway that only asks whether a guard can be read would dispatch this on a false one.",
            dispatchGuardsStatement(KnownPasses(), shown)},
           {"version-ignored", "A gateway that ignores the state version would dispatch this after it has moved.",
            dispatchGuardsStatement(VersionIgnored(), shown)}});
    extendToAllSizes(claim, prover, inEachLogic([]<typename Logic>(const Unknowns<Logic>& any) {
                         return guardsLaw(model::GatewayRules<Logic>(), unknownPresentation(any));
                     }));
}

}  // namespace cac::theorems
