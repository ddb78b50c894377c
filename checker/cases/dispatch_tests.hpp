#pragma once

#include "core/calculus/proposal.hpp"
#include "core/policy/decision.hpp"
#include "core/policy/load.hpp"

namespace cac {

// The gateway's tests that a case can speak of: a case has no keys, nonces or revocations. `decision` is a permit.
Objection refusalAtDispatch(const LoadedPolicy& policy, const Request& admitted, const Decision& decision,
                            const BoundProposal& certified, const Request& live, const BoundProposal& presented);

}  // namespace cac
