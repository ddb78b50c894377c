#pragma once

#include <variant>

#include "core/adapters/exchange.hpp"

namespace cac::service {

// A program on standard streams, or a URL that speaks Streamable HTTP.
using McpServer = std::variant<Command, Endpoint>;

}  // namespace cac::service
