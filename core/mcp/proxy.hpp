#pragma once

#include <filesystem>

#include "core/adapters/process.hpp"

namespace cac::service {

// Speaks MCP on the standard streams until the client closes them, and gates the server's tools.
// False if the server ended first. Throws BadInput or StoreError if it cannot begin.
bool runMcpProxy(const std::filesystem::path& configFile, const Command& server);

}  // namespace cac::service
