#pragma once

#include "core/calculus/admission.hpp"
#include "core/calculus/resolution.hpp"
#include "core/policy/values.hpp"

namespace cac {

// The rules that fired on the way to this decision. It is for people, and decides nothing.
inline std::vector<const Rule*> firedRules(const LoadedPolicy& policy, const Request& request,
                                           const Decision& decision) {
    const auto bound = bindProposal(policy, request.proposal);
    if (!bound || !decision.risk) return {};
    const Values facts = typedFacts(policy, request.snapshot.facts);
    const std::optional<Values> observed = valuesReported(policy, request, *bound, facts);
    const auto resolution = resolve(policy, *bound->action,
                                    bound->over(facts, request.now, observed ? &*observed : nullptr, &request.totals),
                                    request.riskOverride);
    return resolution ? resolution->rules : std::vector<const Rule*>();
}

}  // namespace cac
