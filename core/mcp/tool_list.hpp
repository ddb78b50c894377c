#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/mcp/upstream.hpp"

// The tools as the server defines them.
namespace cac::service {

using AskServer = std::function<Upstream::Reply(std::string_view method, const Written& params)>;

// From all pages. `params` are those of the first request.
tl::expected<std::vector<Written>, std::string> listTools(const AskServer& ask, Written params);

// Of all that the agent and the reviewer read: everything but `_meta`, in whatever order.
std::string toolDigestOf(const Written& tool);

}  // namespace cac::service
