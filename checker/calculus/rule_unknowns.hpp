#pragma once

#include "checker/calculus/law.hpp"
#include "model/resolution_kernel.hpp"

namespace cac::theorems {

// Each coordinate has an order of its own, of which nothing is known. `risk` names the level, so that two resolutions
// with other names differ in nothing else.
template <typename Logic>
model::Band<Logic> unknownBand(const Unknowns<Logic>& owner, const std::string& risk) {
    return owner.range("coordinate", [risk](const Unknowns<Logic>& one) {
        const auto precedes = [one](const smt::Formula& lower, const smt::Formula& upper) {
            return one.flag("precedes", {lower, upper});
        };
        return model::Coordinate<Logic>{precedes,
                                        one.integer(risk),
                                        one.integer("floor"),
                                        one.integer("ceiling"),
                                        one.flag("hasFloor"),
                                        one.flag("hasCeiling")};
    });
}

template <typename Logic>
model::Resolution<Logic> unknownResolution(const Unknowns<Logic>& any, const std::string& risk) {
    const auto rule = [risk](const Unknowns<Logic>& one) {
        const smt::Formula isKnown = one.flag("isKnown");
        return model::RuleInSituation<Logic>{
            one.flag("governs"),           isKnown && one.flag("holds"),
            isKnown && !one.flag("holds"), one.flag("forbids"),
            unknownBand(one, risk),        one.range("require", [](const auto& entry) { return entry.integer("id"); })};
    };
    const auto obligation = [](const Unknowns<Logic>& one) {
        return model::ObligationOfPolicy<Logic>{one.integer("id"), one.flag("required"), one.flag("inManifest")};
    };
    return {any.range("rule", rule), any.range("obligation", obligation), any.flag("hasLightweightBound"),
            unknownBand(any.part("lightweight"), risk)};
}

}  // namespace cac::theorems
