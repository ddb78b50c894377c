// model/resolution_kernel.hpp means what the manual says of rules.
#include "checker/calculus/rule_unknowns.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

template <typename Logic>
Law resolutionLaw(const Unknowns<Logic>& any) {
    const auto resolved = unknownResolution(any, "risk");
    const auto isOutside = [](const model::Band<Logic>& band) {
        return Logic::any(band, [](const auto& one) { return one.hasFloor && !one.precedes(one.floor, one.level); }) ||
               Logic::any(band,
                          [](const auto& one) { return one.hasCeiling && !one.precedes(one.level, one.ceiling); });
    };
    // Of the rules that list the action and hold the risk.
    const auto someMatching = [&](const auto& test) {
        return Logic::any(resolved.rules,
                          [&](const auto& rule) { return allOf({rule.governs, !isOutside(rule.band), test(rule)}); });
    };
    const auto isAsked = [&](const Formula& id) {
        return someMatching([&](const auto& rule) {
            return rule.isTrue && !Logic::all(rule.require, [&](const Formula& one) { return one != id; });
        });
    };
    const auto someRequired = [&](const auto& test) {
        return Logic::any(resolved.obligations,
                          [&](const auto& one) { return allOf({one.required, isAsked(one.id), test(one)}); });
    };
    const Formula isUnknown = someMatching([](const auto& rule) { return !(rule.isTrue || rule.isFalse); });
    const Formula isForbidden = someMatching([](const auto& rule) { return rule.isTrue && rule.forbids; });
    const Formula needsEvidence = someRequired([](const auto& /*one*/) { return truth(true); });
    const Formula isLightweight = resolved.hasLightweightBound && !isOutside(resolved.lightweight);
    const Formula id = any.integer("id");

    Law law{.instance = resolved.allowsManifest() && needsEvidence};
    law.define("an obligation applies", resolved.applies({id, any.flag("required"), any.flag("inManifest")}),
               {{"a true rule that lists the action and holds the risk requires it", isAsked(id)}});
    law.define("the rules are undecided", resolved.undecided(),
               {{"a rule that lists the action and holds the risk is unknown", isUnknown}});
    law.define("the action is forbidden", resolved.forbidden(), {{"a prohibition fires", isForbidden}});
    law.define("the action is unguarded", resolved.unguarded(),
               {{"nothing required applies", !needsEvidence}, {"its risk is not lightweight", !isLightweight}});
    law.define("the rules allow a manifest", resolved.allowsManifest(),
               {{"none is unknown", !isUnknown},
                {"none forbids", !isForbidden},
                {"the action is guarded or lightweight", needsEvidence || isLightweight},
                {"it holds each required obligation that applies",
                 !someRequired([](const auto& one) { return !one.inManifest; })}});
    return law;
}

}  // namespace

void resolutionIsAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    proveForAllSizes(claim, prover,
                     "exactly the rules that list the action, hold its risk and are true decide what it needs",
                     inEachLogic([](const auto& any) { return resolutionLaw(any); }));
}

}  // namespace cac::theorems
