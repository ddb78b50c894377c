#pragma once

#include <string>
#include <tl/expected.hpp>

#include "core/document/node.hpp"
#include "core/policy/policy.hpp"

// What may cross the MCP proxy. Only listed methods and members do, and each is written out anew from what
// was parsed, so the server cannot read a message in some other way than the proxy did.
namespace cac::service {

enum class RpcCode {
    Unparsable = -32700,
    Invalid = -32600,
    NoSuchMethod = -32601,
    BadParams = -32602,
    Internal = -32603
};

struct RpcError {
    RpcCode code = RpcCode::Invalid;
    std::string message;
    Node id;  // Null if the message had no usable one.
};

struct ClientMessage {
    enum class Kind { Ignored, Initialized, Cancellation, Query, ToolCall };
    Kind kind = Kind::Ignored;
    Node id;  // For a cancellation: of the request to cancel.
    std::string method;
    Node params;  // Rebuilt from the members that are allowed.
};

tl::expected<ClientMessage, RpcError> readClientMessage(std::string line);

// Leaves only the tools and arguments that the policy names, and no capability but tools.
Node filterResult(const std::string& method, Node result, const Policy& policy);

bool mayReachClient(const Node& notification);

}  // namespace cac::service
