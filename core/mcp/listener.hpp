#pragma once

#include "core/mcp/proxy.hpp"

namespace cac::service {

// Speaks Streamable HTTP at /mcp until SIGTERM or SIGINT, and prints that URL once it listens.
// Must be called before any other thread starts. Throws BadInput or StoreError if it cannot begin.
void listenForMcp(const std::filesystem::path& configFile, const McpServer& server);

}  // namespace cac::service
