#pragma once

#include <optional>
#include <string>

#include "core/document/node.hpp"

namespace cac::service {

// What an MCP server wrote. It grants nothing, so it is read leniently: real ones send integers past 2^53.
struct ServerMessage {
    Node message;             // Such integers are rounded here,
    std::string exactResult;  // and kept here, in the JSON of its "result".
};

std::optional<ServerMessage> readServerMessage(const std::string& line);

}  // namespace cac::service
