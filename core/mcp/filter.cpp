#include "core/mcp/filter.hpp"

#include <algorithm>

#include "core/document/field.hpp"
#include "core/document/text.hpp"

namespace cac::service {
namespace {

using Kind = ClientMessage::Kind;

constexpr std::string_view versionKey = "io.modelcontextprotocol/protocolVersion";
constexpr std::string_view clientKey = "io.modelcontextprotocol/clientInfo";
constexpr std::string_view capabilitiesKey = "io.modelcontextprotocol/clientCapabilities";

bool isId(const Node& id) { return id.as<std::string>() != nullptr || id.as<std::int64_t>() != nullptr; }

Node clientInfoOf(const Field& field) {
    return objectOf({{"name", field["name"].text()}, {"version", field["version"].text()}});
}

Node allowedMeta(const Field& field) {
    Node meta;
    if (const Node& token = field["progressToken"].node(); isId(token)) meta["progressToken"] = token;
    if (field[versionKey].present()) meta[versionKey] = field[versionKey].text();
    if (field[clientKey].present()) meta[clientKey] = clientInfoOf(field[clientKey]);
    if (field[capabilitiesKey].present()) meta[capabilitiesKey] = objectOf();
    return meta;
}

Node allowedParams(const std::string& method, const Field& field) {
    Node params = objectOf();
    if (method == "tools/call") {
        // Any other member, such as "inputResponses" or "task", would be input that no policy has seen.
        field.allowOnly({"name", "arguments", "_meta"});
        params["name"] = field.required("name").text();
        std::ignore = field["arguments"].entries();
        params["arguments"] = field["arguments"].present() ? field["arguments"].node() : objectOf();
    } else if (method == "initialize") {
        params["protocolVersion"] = field.required("protocolVersion").text();
        params["capabilities"] = objectOf();
        params["clientInfo"] = clientInfoOf(field["clientInfo"]);
    } else if (method == "tools/list" && field["cursor"].present()) {
        params["cursor"] = field["cursor"].text();
    }
    if (Node meta = allowedMeta(field["_meta"]); !meta.isNull()) params["_meta"] = std::move(meta);
    return params;
}

Node filterTool(Node tool, const Action& action) {
    const Node::Object& properties = tool.at("inputSchema").at("properties").members();
    Node::Object kept;
    std::ranges::copy_if(properties, std::back_inserter(kept),
                         [&](const Member& one) { return action.params.contains(one.key); });
    if (kept.size() != properties.size()) tool["inputSchema"]["properties"] = std::move(kept);
    tool.erase("execution");
    return tool;
}

}  // namespace

tl::expected<ClientMessage, RpcError> readClientMessage(std::string line) {
    if (line.find_first_not_of(" \t\r") == std::string::npos) return ClientMessage();
    Node id;
    const auto refuse = [&](RpcCode code, std::string why) {
        return tl::unexpected(RpcError{code, std::move(why), id});
    };
    const auto document = parseDocument("message", std::move(line), Syntax::StrictJson);
    if (!document) return refuse(RpcCode::Unparsable, document.error().front().message);
    const Node& root = document->root;
    if (root.as<Node::Object>() == nullptr)
        return refuse(RpcCode::Invalid, "a message must be one object, not a batch");
    if (root.find("method") == nullptr) return ClientMessage();  // An answer, but the client is never asked anything.
    if (isId(root.at("id"))) id = root.at("id");
    for (const Member& member : root.members()) {
        if (member.key != "jsonrpc" && member.key != "id" && member.key != "method" && member.key != "params") {
            return refuse(RpcCode::Invalid, "unknown member " + quote(member.key));
        }
    }
    if (root.at("jsonrpc").text() != "2.0") return refuse(RpcCode::Invalid, R"("jsonrpc" must be "2.0")");

    const std::string& method = root.at("method").text();
    if (root.find("id") == nullptr) {
        if (method == "notifications/initialized") return ClientMessage{Kind::Initialized, {}, method};
        if (method == "notifications/cancelled")
            return ClientMessage{Kind::Cancellation, root.at("params").at("requestId")};
        return ClientMessage();
    }
    if (id.isNull()) return refuse(RpcCode::Invalid, R"("id" must be text or a whole number)");
    const bool isQuery =
        method == "initialize" || method == "server/discover" || method == "ping" || method == "tools/list";
    if (!isQuery && method != "tools/call")
        return refuse(RpcCode::NoSuchMethod, "the proxy does not pass " + quote(method));
    auto params = loadWith(*document, "message", [&](const Field& message) {
        return allowedParams(method, method == "tools/call" ? message.required("params") : message["params"]);
    });
    if (!params) return refuse(RpcCode::BadParams, params.error().front().message);
    return ClientMessage{isQuery ? Kind::Query : Kind::ToolCall, id, method, std::move(*params)};
}

Node filterResult(const std::string& method, Node result, const Policy& policy) {
    if (result.as<Node::Object>() == nullptr) return objectOf();
    if (method == "initialize" || method == "server/discover") {
        // Without a handshake, changes come only by subscription, which the proxy does not pass.
        const bool announces =
            method == "initialize" && result.at("capabilities").at("tools").at("listChanged") == Node(true);
        result["capabilities"] = objectOf({{"tools", announces ? objectOf({{"listChanged", true}}) : objectOf()}});
    } else if (method == "tools/list") {
        Node tools = listOf();
        for (const Node& tool : result.at("tools").items()) {
            const auto action = policy.actions.find(tool.at("name").text());
            if (action != policy.actions.end()) tools.push(filterTool(tool, action->second));
        }
        result["tools"] = std::move(tools);
    }
    return result;
}

bool mayReachClient(const Node& notification) {
    const std::string& method = notification.at("method").text();
    return method == "notifications/progress" || method == "notifications/tools/list_changed";
}

}  // namespace cac::service
