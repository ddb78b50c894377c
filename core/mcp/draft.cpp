#include "core/mcp/draft.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/mcp/tool_call.hpp"

namespace cac::service {
namespace {

constexpr Millis answerTimeoutMs = 60'000;
constexpr int mostPages = 1000;

constexpr std::string_view skeleton = R"yaml(
cac: 1
id: mcp-tools
epoch: 1
description: >-
  A draft. A tool has low severity only because its server calls it read-only: check each.
  Remove the tools that the agent should not see, and give the approver a publicKey.
facts: {approved: {type: bool, changes: never}}
evidenceClasses: {APPROVAL: {attests: [approved]}}
sources: {approver: {classes: [APPROVAL]}}
obligations:
  - id: approval
    kind: DUAL_CONTROL
    predicate: approved
    scope: [tools]
    evidenceClasses: [APPROVAL]
    maxFreshnessMs: 900000
    versionMatch: any
lightweightUpTo: {severity: low}
actions: {}
rules: [{id: changes-need-approval, atRisk: {severity: medium}, require: [approval]}]
)yaml";

Node::List listTools(Upstream& server) {
    const auto ask = [&](std::string_view method, const Node& params) {
        auto reply = server.await(server.send(method, params), answerTimeoutMs);
        if (!reply) throw BadInput(reply.error());
        return std::move(reply->message);
    };
    const Node client = objectOf({{"name", "cac"}, {"version", "1"}});
    Node params = objectOf();
    if (ask("initialize",
            objectOf({{"protocolVersion", "2025-11-25"}, {"capabilities", objectOf()}, {"clientInfo", client}}))
            .find("result") != nullptr) {
        server.notify("notifications/initialized");
    } else {
        params["_meta"] = objectOf({{"io.modelcontextprotocol/protocolVersion", "2026-07-28"},
                                    {"io.modelcontextprotocol/clientCapabilities", objectOf()}});
    }
    Node::List tools;
    for (int page = 0; page < mostPages; ++page) {
        const Node answer = ask("tools/list", params);
        if (const Node* error = answer.find("error")) {
            throw BadInput("the server would not list its tools: " + quote(error->at("message").text()));
        }
        std::ranges::copy(answer.at("result").at("tools").items(), std::back_inserter(tools));
        params["cursor"] = answer.at("result").at("nextCursor");
        if (params.at("cursor").isNull()) return tools;
    }
    throw BadInput("the server's list of tools does not end");
}

Node parameterOf(const Node& schema, bool required) {
    const Node& fallback = schema.at("default");
    if (!required && fallback.isNull()) return objectOf({{"type", "opaque"}, {"default", absentArgument()}});
    const ByName<std::string> kinds{
        {"string", "string"}, {"integer", "int"}, {"number", "double"}, {"boolean", "bool"}};
    const auto kind = kinds.find(schema.at("type").text());
    Node parameter = objectOf({{"type", kind == kinds.end() ? "opaque" : kind->second}});
    if (schema.at("type").text() == "string" && !schema.at("enum").items().empty())
        parameter["values"] = schema.at("enum");
    if (!required) parameter["default"] = fallback;
    return parameter;
}

Node actionOf(const Node& tool) {
    const Node& schema = tool.at("inputSchema");
    Node params = objectOf();
    for (const Member& property : schema.at("properties").members()) {
        params[property.key] =
            parameterOf(property.value, std::ranges::count(schema.at("required").items(), Node(property.key)) > 0);
    }
    const bool readOnly = tool.at("annotations").at("readOnlyHint") == Node(true);
    return objectOf({{"params", params},
                     {"scope", listOf({"tools"})},
                     {"risk", objectOf({{"severity", readOnly ? "low" : "high"}})}});
}

}  // namespace

Node draftPolicy(const Command& server) {
    Upstream upstream(server, [](const Node&) {});
    const Node empty = orThrow(parseDocument("draft", std::string(skeleton), Syntax::Yaml)).root;
    Node policy = empty;
    for (const Node& tool : listTools(upstream)) {
        const std::string& name = tool.at("name").text();
        Node alone = empty;
        alone["actions"][name] = actionOf(tool);
        if (const auto loaded = parseDocument("draft", compactJson(alone), Syntax::StrictJson).and_then(loadPolicy);
            loaded) {
            policy["actions"][name] = alone.at("actions").at(name);
        } else {
            report("the tool " + quote(name) + " is left out, and so refused: " + loaded.error().front().message);
        }
    }
    return policy;
}

}  // namespace cac::service
