#pragma once

#include <string>
#include <vector>

#include "core/adapters/config.hpp"
#include "core/mcp/written.hpp"

// What a client may send. Only a message that every JSON reader takes in one way is let through,
// so the server cannot read it otherwise than the proxy did.
namespace cac::service {

enum class RpcCode {
    Unparsable = -32700,
    Invalid = -32600,
    NoSuchMethod = -32601,
    BadParams = -32602,
    Internal = -32603
};

// One line, without its ending. An id that does not exist becomes null.
std::string errorAnswer(const Written& id, RpcCode code, const std::string& message);

struct ClientMessage {
    enum class Kind { Ignored, Refused, Notification, Cancellation, Answer, Query, ToolCall };
    Kind kind = Kind::Ignored;
    Written id;
    std::string method;
    Written params;                     // As the server may see them. Of an answer: the whole message.
    std::vector<std::string> refusals;  // A line for each request that was refused.
};

ClientMessage readClientMessage(const std::string& line, const McpOptions& options);

}  // namespace cac::service
