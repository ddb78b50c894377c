// Structured arguments: the types that a draft gives them, and what of them reaches the server.
#include <catch2/catch.hpp>

#include "core/document/write.hpp"
#include "core/mcp/json_schema.hpp"
#include "tests/gateway_support/shop.hpp"
#include "tests/gateway_support/wire.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

std::string draftedTypeOf(const std::string& schema) {
    Node tool = yaml(R"({required: [a], $defs: {
        id: {type: integer, minimum: 1}, "a/b c": {type: boolean},
        tree: {type: object, additionalProperties: false, properties: {children: {type: array, items: {$ref: '#/$defs/tree'}}}}}})");
    tool["properties"]["a"] = yaml(schema);
    return canonicalJson(service::parametersOf(tool).at("a"));
}

Node structuredPolicy() {
    Node policy = toolsPolicy(R"({push: {params: {
        options: {type: object, open: true, optional: true, fields: {force: {type: bool, optional: true}}},
        pod: {type: json, optional: true}, memo: {type: json, optional: true},
        points: {type: list, optional: true, items: {type: double}}}}, wipe: {}})");
    policy["rules"] = yaml(R"yaml([
        {id: gentle, actions: [push], when: "params.?options.?force.orValue(false)", deny: Never force.},
        {id: small, actions: [push], when: "params.?pod.?size.orValue(0) == 1", deny: Too small.},
        {id: never, actions: [wipe], deny: Never.}])yaml");
    return policy;
}

std::string pushOf(const std::string& arguments) { return R"({"name":"push","arguments":)" + arguments + "}"; }

}  // namespace

TEST_CASE("a draft's types hold what the schema allows") {
    const std::vector<std::pair<std::string, std::string>> drafts{
        {"{type: integer, exclusiveMinimum: 0, maximum: 9.5, default: 3}", "{type: int, min: 1, max: 9}"},
        {"{type: integer, minimum: 2, maximum: 1}", "{type: int}"},
        {"{type: number, exclusiveMaximum: 0.5, minimum: -1e308}", "{type: double, max: 0.5}"},
        {"{type: string, format: date-time}", "{type: timestamp}"},
        {"{enum: [a, b, a]}", "{type: string, values: [a, b]}"},
        {"{enum: [1, 2.5]}", "{type: double, min: 1, max: 2.5}"},
        {"{oneOf: [{const: a}, {type: string, enum: [b]}]}", "{type: string, values: [a, b]}"},
        {"{anyOf: [{const: a}, {type: string}]}", "{type: string}"},
        {"{anyOf: [{type: string}, {type: 'null'}]}", "{type: json}"},
        {"{type: [integer, number]}", "{type: double}"},
        {"{type: string, nullable: true}", "{type: json}"},
        {"{type: array, items: {$ref: '#/$defs/id'}, minItems: 1, maxItems: 3}",
         "{type: list, items: {type: int, min: 1}, minItems: 1, maxItems: 3}"},
        {"{type: array, prefixItems: [{type: string}], items: {type: integer}}", "{type: list, items: {type: json}}"},
        {"{type: object, additionalProperties: {type: string}}", "{type: map, items: {type: string}}"},
        {"{type: object, properties: {x: {type: boolean}}, required: [y]}",
         "{type: object, open: true, fields: {x: {type: bool, optional: true}, y: {type: json}}}"},
        {"{oneOf: [{type: object, additionalProperties: false, required: [k, x], properties: {k: {const: a}, x: {type: "
         "string}}},"
         "         {type: object, required: [k, y], properties: {k: {const: b}, y: {type: boolean}}}]}",
         "{type: object, open: true, fields: {k: {type: string, values: [a, b]}, x: {type: json, optional: true},"
         "                                    y: {type: bool, optional: true}}}"},
        {"{allOf: [{type: object, required: [x]}, {type: object, required: [y]}]}",
         "{type: object, open: true, fields: {x: {type: json}, y: {type: json}}}"},
        {"{$ref: '#/$defs/tree'}",
         "{type: object, fields: {children: {type: list, optional: true, items: {type: json}}}}"},
        {"{$ref: '#/$defs/a~1b%20c'}", "{type: bool}"},
        {"{$ref: 'other.json#/$defs/id'}", "{type: json}"},
        {"true", "{type: json}"}};
    for (const auto& [schema, type] : drafts) {
        INFO(schema);
        CHECK(draftedTypeOf(schema) == canonicalJson(yaml(type)));
    }
}

TEST_CASE("a saved tool list is drafted, and its approver may propose nothing") {
    const Scratch folder;
    const std::string tools = R"([{"name":"edit","inputSchema":{"properties":{"page":{"type":"string"}}}}])";
    const std::string result = R"({"tools":)" + tools + "}";
    for (const std::string& saved : {tools, result, rpcResult("1", result), "\xEF\xBB\xBF" + result}) {
        const Node draft = testing::cac({"mcp", "--draft", "--tools", folder.write("tools.json", saved)}).json();
        CHECK(draft.at("actions").at("edit").at("params") == yaml("{page: {type: string, optional: true}}"));
        CHECK(draft.at("actions").at("edit").at("compliance").text() == "principal != 'approver'");
    }
    const Finished wrong = testing::cac({"mcp", "--draft", "--tools", folder.write("other.json", "{}")});
    CHECK((wrong.exitCode == 2 && has(wrong.err, "no list of tools")));
}

TEST_CASE("what the policy took for absent does not reach the server, and the rest does as written") {
    Wire wire(structuredPolicy());
    int id = 0;
    for (const auto& [written, sent] : std::vector<std::pair<std::string, std::string>>{
             {R"({"options":null,"memo":null})", R"({"memo":null})"},
             {R"({"options":{"z":null,"force":null,"\u0061":1.0}})", R"({"options":{"z":null,"\u0061":1.0}})"},
             {R"({"points":[0.30000000000000000001],"memo":[1e999]})",
              R"({"points":[0.30000000000000000001],"memo":[1e999]})"}}) {
        wire.clientSays(rpcRequest("tools/call", pushOf(written)));
        CHECK(wire.serverAnswers("{}") == forwarded(std::to_string(++id), "tools/call", pushOf(sent)));
        wire.clientHears();
    }
}

TEST_CASE("a rule never judges another structure than the server gets") {
    Wire wire(structuredPolicy());
    for (const auto& [arguments, why] : std::vector<std::pair<std::string, std::string>>{
             {R"({"options":{"force":true}})", "forbids it: Never force."},
             {R"({"options":{"FORCE":true}})", "differs only in case"},
             {R"({"options":{"force":true,"cac/written":1}})", "cannot judge"},
             {R"({"pod":{"size":1.00000000000000000001}})", "cannot judge"},
             {R"({"pod":{"size":1,"\ud83d":1}})", "cannot judge"}}) {
        wire.clientSays(rpcRequest("tools/call", pushOf(arguments)));
        CHECK_THAT(wire.clientHears(), Catch::Contains(why));
    }
    CHECK(wire.serverHeardNothing());
}

TEST_CASE("a tool is offered unless it is forbidden whatever its arguments") {
    Node policy = structuredPolicy();
    policy["actions"]["push"]["compliance"] = "has(params.options)";
    Wire wire(policy);
    wire.clientSays(rpcRequest("tools/list", "{}"));
    wire.serverAnswers(R"({"tools":[{"name":"push","inputSchema":{"properties":{}}},{"name":"wipe"}]})");
    const std::string offered = wire.clientHears();
    CHECK((has(offered, "push") && !has(offered, "wipe")));
}
