#pragma once

#include <functional>
#include <string>

#include "core/adapters/deployment.hpp"
#include "core/mcp/upstream.hpp"

// A tool is an action, and its arguments are the parameters.
namespace cac::service {

// A policy's parameter is never optional. An opaque one with this value is left out of the call.
Node absentArgument();

// The server's own answer, or a result with `isError` that tells the agent what stands in the way.
// `forward` sends the validated call to the server, and is called at most once.
ServerMessage gateToolCall(const Deployment& deployment, const Node& params,
                           const std::function<Upstream::Reply(Node params)>& forward);

}  // namespace cac::service
