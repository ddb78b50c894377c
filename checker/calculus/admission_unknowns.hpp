#pragma once

#include "checker/calculus/law.hpp"
#include "model/algorithm.hpp"

namespace cac::theorems {

template <typename Logic>
model::Findings<Logic> unknownFindings(const Unknowns<Logic>& any) {
    const auto obligation = [](const Unknowns<Logic>& one) {
        const smt::Formula isKnown = one.flag("isKnown");
        return model::Discharged<Logic>{one.flag("required"), one.flag("approval"), isKnown && one.flag("holds"),
                                        isKnown && !one.flag("holds"), one.flag("guardsHold")};
    };
    return {any.flag("malformed"),    any.flag("unauthorized"),
            any.flag("noncompliant"), any.flag("staleProposal"),
            any.flag("badSnapshot"),  any.flag("brokenConstraint"),
            any.flag("unguarded"),    any.range("obligation", obligation),
            any.flag("expired"),      any.flag("forbidden")};
}

template <typename Logic>
smt::Formula isPermitted(const model::Findings<Logic>& findings, const model::Algorithm<Logic>& algorithm = {}) {
    smt::Formulas refusals;
    for (const auto& row : algorithm.rows(findings)) refusals.push_back(row.applies);
    return !smt::anyOf(refusals);
}

// Among the findings is a required obligation that is satisfied just where this says.
template <typename Logic>
smt::Formula requiresOne(const model::Findings<Logic>& findings, const smt::Formula& satisfied) {
    return Logic::any(findings.obligations,
                      [&](const auto& one) { return one.required && one.satisfied == satisfied; });
}

}  // namespace cac::theorems
