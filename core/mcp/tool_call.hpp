#pragma once

#include <functional>
#include <string>

#include "core/adapters/deployment.hpp"
#include "core/mcp/upstream.hpp"

namespace cac::service {

struct Gated {
    Written answer;
    std::optional<std::string> awaited;  // The proposal's digest, if it was not run for want of a person's answer.
};

// The server's own answer, or one whose result has `isError` and tells the agent what stands in the way.
// `forward` sends the validated call to the server, and is called at most once.
Gated gateToolCall(const Deployment& deployment, const Written& params,
                   const std::function<Upstream::Reply(const Written& params)>& forward);

// Logs that the call was not even proposed, and gives the answer that says so.
Written withholdToolCall(const Deployment& deployment, const Written& params, const std::string& why);

}  // namespace cac::service
