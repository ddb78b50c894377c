#pragma once

#include <filesystem>

#include "core/adapters/deployment.hpp"
#include "core/mcp/mcp_server.hpp"
#include "core/mcp/written.hpp"

namespace cac::service {

// Speaks MCP on the standard streams until the client closes them, and gates the server's tools.
// False if the server ended first. Throws BadInput or StoreError if it cannot begin.
bool runMcpProxy(const std::filesystem::path& configFile, const McpServer& server);

// Lines of JSON, to and from one client.
struct ClientStreams {
    int input = 0;
    int output = 1;
    std::function<bool(const Written& id)> isHeard = [](const Written&) {
        return true;
    };  // Whether an answer would arrive.
};

// The same for a client that is one of many. It leaves signals and checkpoints to its caller.
void runProxy(const Deployment& deployment, const McpServer& server, const ClientStreams& client);

}  // namespace cac::service
