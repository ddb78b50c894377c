#pragma once

#include "core/calculus/proposal.hpp"
#include "core/policy/decision.hpp"
#include "core/policy/load.hpp"

namespace cac {

// The paper's Algorithm 1, up to minting. Pure: the same policy and request give the same decision.
Decision admit(const LoadedPolicy& policy, const Request& request);

// The same, for a caller that has already bound `request.proposal`.
Decision admit(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound);

}  // namespace cac
