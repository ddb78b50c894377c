#include "core/mcp/client_message.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/mcp/features.hpp"
#include "core/mcp/id_finder.hpp"

namespace cac::service {
namespace {

ClientMessage refusedMessage(const Written& id, RpcCode code, const std::string& why) {
    return {.kind = ClientMessage::Kind::Refused, .refusals = {errorAnswer(id, code, why)}};
}

Written requestIdIn(std::string_view line) {
    IdFinder finder;
    finder.feed(line);
    return finder.requestId();
}

ClientMessage refusedBatch(const Written& batch) {
    const std::string why = "a message must be one object, not a batch";
    ClientMessage message{ClientMessage::Kind::Refused};
    for (const Written& item : batch.items()) {
        const Written id = requestIdIn(item.bytes());
        if (id.exists()) message.refusals.push_back(errorAnswer(id, RpcCode::Invalid, why));
    }
    return message.refusals.empty() ? refusedMessage({}, RpcCode::Invalid, why) : message;
}

Objection checkNoRepeatedKey(const Written& value) {
    const std::vector<WrittenMember> members = value.members();
    if (const auto key = repeatedKey(members)) return "duplicate key " + quote(*key);
    std::vector<Written> parts = value.items();
    for (const WrittenMember& member : members) parts.push_back(member.value);
    for (const Written& part : parts) {
        if (auto objection = checkNoRepeatedKey(part)) return objection;
    }
    return std::nullopt;
}

Objection checkUnambiguous(const Written& root) {
    // A careless decoder lets a stray byte swallow the quote after it.
    if (firstInvalidUtf8(root.bytes())) return "the message is not UTF-8";
    if (root.depth() > limits::documentDepth) {
        return "the message nests deeper than the limit of " + std::to_string(limits::documentDepth) + " levels";
    }
    return checkNoRepeatedKey(root);
}

Objection checkHasOnly(const Written& object, std::initializer_list<std::string_view> names) {
    for (const WrittenMember& member : object.members()) {
        if (std::ranges::count(names, member.key) == 0) return "unknown member " + quote(member.key);
    }
    return std::nullopt;
}

// Any other member of a call, such as "inputResponses" or "task", would be input that no policy has seen.
Objection checkParams(const std::string& method, const Written& params) {
    const auto isObjectIfAny = [](const Written& value) { return value.isAbsent() || value.isObject(); };
    if (!isObjectIfAny(params) || !isObjectIfAny(params.at("_meta"))) return R"("params" and "_meta" must be objects)";
    if (method == "tools/call") {
        if (!params.at("name").isText()) return R"("name" must be text)";
        if (!isObjectIfAny(params.at("arguments"))) return R"("arguments" must be an object)";
        return checkHasOnly(params, {"name", "arguments", "_meta"});
    }
    if (!readsUnjudged(method)) return std::nullopt;
    return checkHasOnly(params, {"cursor", "uri", "name", "arguments", "ref", "argument", "context", "_meta"});
}

ClientMessage readNotification(const std::string& method, const Written& params, const McpOptions& options) {
    using enum ClientMessage::Kind;
    if (method == "notifications/cancelled") return {Cancellation, params.at("requestId"), method, params};
    if (!passesClientNotification(options, method)) return {};
    return {Notification, {}, method, paramsForServer(options, method, params)};
}

ClientMessage readRequest(const Written& root, const McpOptions& options) {
    const Written id = isUsableId(root.at("id")) ? root.at("id") : Written();
    if (auto objection = checkHasOnly(root, {"jsonrpc", "id", "method", "params"})) {
        return refusedMessage(id, RpcCode::Invalid, *objection);
    }
    if (root.at("jsonrpc").text() != "2.0") return refusedMessage(id, RpcCode::Invalid, R"("jsonrpc" must be "2.0")");
    if (!root.at("method").isText()) return refusedMessage(id, RpcCode::Invalid, R"("method" must be text)");
    const std::string method = root.at("method").text();
    const Written params = root.at("params");
    if (!root.at("id").exists()) return readNotification(method, params, options);
    if (!id.exists()) return refusedMessage(id, RpcCode::Invalid, R"("id" must be text or a number)");
    if (!passesRequest(options, method, params)) {
        return refusedMessage(id, RpcCode::NoSuchMethod, "the proxy does not pass " + quote(method));
    }
    if (auto objection = checkParams(method, params)) return refusedMessage(id, RpcCode::BadParams, *objection);
    return {method == "tools/call" ? ClientMessage::Kind::ToolCall : ClientMessage::Kind::Query, id, method,
            paramsForServer(options, method, params)};
}

}  // namespace

std::string errorAnswer(const Written& id, RpcCode code, const std::string& message) {
    return R"({"jsonrpc":"2.0","id":)" + std::string(id.exists() ? id.bytes() : "null") + R"(,"error":)" +
           compactJson(objectOf({{"code", static_cast<int>(code)}, {"message", message}})) + "}";
}

ClientMessage readClientMessage(const std::string& line, const McpOptions& options) {
    if (line.find_first_not_of(" \t\r") == std::string::npos) return {};
    const auto scanned = Written::scan(line);
    if (!scanned) return refusedMessage(requestIdIn(line), RpcCode::Unparsable, "the message is not JSON");
    if (!scanned->isObject()) return refusedBatch(*scanned);
    if (auto objection = checkUnambiguous(*scanned)) {
        return refusedMessage(requestIdIn(line), RpcCode::Unparsable, *objection);
    }
    const Written root = writtenOf(scanned->compact());
    if (!root.at("method").exists() && (root.at("result").exists() || root.at("error").exists())) {
        return {ClientMessage::Kind::Answer, root.at("id"), {}, root};
    }
    return readRequest(root, options);
}

}  // namespace cac::service
