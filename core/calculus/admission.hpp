#pragma once

#include "core/calculus/proposal.hpp"
#include "core/policy/decision.hpp"
#include "core/policy/load.hpp"

namespace cac {

// The paper's Algorithm 1, up to minting. Pure: the same policy and request give the same decision.
Decision admit(const LoadedPolicy& policy, const Request& request);

// The same, for a caller that has already bound `request.proposal`.
Decision admit(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound);

// What the second round of this admission reads; nothing if it has none. `facts` are the snapshot's, typed.
std::optional<Values> valuesReported(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound,
                                     const Values& facts);

}  // namespace cac
