#pragma once

#include <string>
#include <string_view>

#include "core/adapters/config.hpp"
#include "core/mcp/written.hpp"

// Which parts of the protocol cross the proxy. Neither side is told of a capability whose messages would be stopped.
namespace cac::service {

// Whether the request reaches data that no policy has judged: a resource or a prompt.
bool readsUnjudged(std::string_view method);
bool passesRequest(const McpOptions& options, std::string_view method, const Written& params);
bool passesClientNotification(const McpOptions& options, std::string_view method);
bool passesServerNotification(const McpOptions& options, std::string_view method);

// A request's parameters, without what the client may not offer, ask for or forge.
Written paramsForServer(const McpOptions& options, std::string_view method, Written params);

std::string serverCapabilitiesForClient(const McpOptions& options, const Written& capabilities);

// The keys of `_meta` that take the handshake's place from revision 2026-07-28 on.
constexpr std::string_view versionKey = "io.modelcontextprotocol/protocolVersion";
constexpr std::string_view clientKey = "io.modelcontextprotocol/clientInfo";
constexpr std::string_view capabilitiesKey = "io.modelcontextprotocol/clientCapabilities";
constexpr std::string_view subscriptionKey = "io.modelcontextprotocol/subscriptionId";

}  // namespace cac::service
