#pragma once

#include <string>

#include "core/mcp/written.hpp"
#include "core/policy/load.hpp"
#include "core/policy/request.hpp"

// A tool is an action, and its arguments are the parameters. The server gets the arguments as the agent wrote them,
// so the policy must never judge a value that differs from those, and the digest must tell any two apart.
namespace cac::service {

struct ProposedCall {
    Proposal proposal;
    Names notes;  // Why an argument will be found outside its type.
};

// `params` are those of tools/call. Throws BadInput for a name that is not text, or a value that cannot be judged.
ProposedCall proposeCall(const LoadedPolicy& policy, const std::string& principal, const Written& params);

// With the defaults that the policy judged, since the server's own might differ, and without what it took for absent.
Written asValidated(const Written& params, const Action& action, const Proposal& validated);

}  // namespace cac::service
