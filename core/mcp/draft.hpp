#pragma once

#include <filesystem>

#include "core/document/node.hpp"
#include "core/mcp/mcp_server.hpp"

namespace cac::service {

// A starting policy from the server's tool list: a tool that calls itself read-only is lightweight, and every
// other needs one approval. Each is pinned to its present definition. Starts the server, and calls no tool. Throws
// BadInput.
Node draftPolicy(const McpServer& server);

// The same from a file that holds the answer to tools/list, its result, or the list alone.
Node draftPolicy(const std::filesystem::path& savedTools);

}  // namespace cac::service
