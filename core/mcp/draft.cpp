#include "core/mcp/draft.hpp"

#include "core/adapters/deployment.hpp"
#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/mcp/exact_value.hpp"
#include "core/mcp/features.hpp"
#include "core/mcp/json_schema.hpp"
#include "core/mcp/tool_list.hpp"

namespace cac::service {
namespace {

constexpr Millis answerTimeoutMs = 60'000;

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

std::vector<Written> greetAndListTools(Upstream& server) {
    const AskServer ask = [&](std::string_view method, const Written& params) {
        return server.await(server.send(method, params), answerTimeoutMs);
    };
    const Node client = objectOf({{"name", "cac"}, {"version", "1"}});
    const Node greeting =
        objectOf({{"protocolVersion", "2025-11-25"}, {"capabilities", objectOf()}, {"clientInfo", client}});
    const Upstream::Reply greeted = ask("initialize", writtenOf(compactJson(greeting)));
    if (!greeted) throw BadInput(greeted.error().why);
    Node params = objectOf();
    if (greeted->at("result").exists()) {
        server.notify("notifications/initialized");
    } else {
        params["_meta"][versionKey] = "2026-07-28";
        params["_meta"][capabilitiesKey] = objectOf();
    }
    auto tools = listTools(ask, writtenOf(compactJson(params)));
    if (!tools) throw BadInput(tools.error());
    return std::move(*tools);
}

Node actionOf(const Written& definition) {
    const Node tool = exactValueOf(definition);
    const bool readOnly = tool.at("annotations").at("readOnlyHint") == Node(true);
    return objectOf({{"params", parametersOf(tool.at("inputSchema"))},
                     {"scope", listOf({"tools"})},
                     {"compliance", "principal != 'approver'"},
                     {"risk", objectOf({{"severity", readOnly ? "low" : "high"}})},
                     {"toolDigest", toolDigestOf(definition)}});
}

Node draftOf(const std::vector<Written>& tools) {
    const Node empty = orThrow(parseDocument("draft", std::string(skeleton), Syntax::Yaml)).root;
    Node policy = empty;
    for (const Written& tool : tools) {
        const std::string name = tool.at("name").text();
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

}  // namespace

Node draftPolicy(const McpServer& server) {
    Upstream upstream(server, [](const Written&) { return false; });
    return draftOf(greetAndListTools(upstream));
}

Node draftPolicy(const std::filesystem::path& savedTools) {
    // A tool's digest is of its numbers as they were written, so only what is not plain JSON goes through a parser.
    auto saved = Written::scan(orThrow(readFile(savedTools, limits::documentBytes)));
    if (!saved) saved = writtenOf(compactJson(orThrow(readDocument(savedTools)).root));
    for (const Written& list : {*saved, saved->at("tools"), saved->at("result").at("tools")}) {
        if (!list.isList()) continue;
        if (!saved->at("nextCursor").isAbsent() || !saved->at("result").at("nextCursor").isAbsent())
            report("this is one page of the list, and the tools on the others are left out");
        return draftOf(list.items());
    }
    throw BadInput(quote(savedTools.string()) + " holds no list of tools", "save the server's answer to tools/list");
}

}  // namespace cac::service
