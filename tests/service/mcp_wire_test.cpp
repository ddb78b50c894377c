// What crosses the proxy, line by line.
#include <catch2/catch.hpp>
#include <csignal>

#include "core/document/write.hpp"
#include "core/mcp/arguments.hpp"
#include "core/mcp/roots.hpp"
#include "core/mcp/tool_list.hpp"
#include "tests/gateway_support/shop.hpp"
#include "tests/gateway_support/wire.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

std::string callOf(const std::string& name, const std::string& arguments) {
    return R"({"name":")" + name + R"(","arguments":)" + arguments + "}";
}

std::string refusalText(const std::string& line) {
    return jsonOf(line).at("result").at("content").items().at(0).at("text").text();
}

Names namesOffered(Wire& wire, const std::string& tools) {
    wire.clientSays(rpcRequest("tools/list", "{}"));
    wire.serverAnswers(R"({"tools":)" + tools + "}");
    Names names;
    const Node answer = jsonOf(wire.clientHears());
    for (const Node& tool : answer.at("result").at("tools").items()) names.push_back(tool.at("name").text());
    return names;
}

}  // namespace

TEST_CASE("only a default that the policy states is added, and a draft states none") {
    Wire wire(
        toolsPolicy("{edit: {params: {page: {type: string}, dry: {type: bool, default: true},"
                    " remove: {type: opaque, default: {cac/absent: true}}}}}"));
    wire.clientSays(rpcRequest("tools/call", callOf("edit", R"({"page":"p"})")));
    CHECK(wire.serverHears() == forwarded("1", "tools/call", callOf("edit", R"({"page":"p","dry":true})")));

    const std::string tools =
        R"({"tools":[{"name":"edit","inputSchema":{"properties":{"remove":{"type":"boolean","default":true}}}}]})";
    const Finished draft =
        testing::cac({"mcp", "--draft", "--", "sh", "-c", R"(read -r a; echo "$0"; read -r a; read -r a; echo "$1")",
                      rpcResult("1", "{}"), rpcResult("2", tools)});
    CHECK(draft.json().at("actions").at("edit").at("params").at("remove") == yaml("{type: bool, optional: true}"));
}

TEST_CASE("the policy never judges another value than the server gets") {
    const Node policy = toolsPolicy(
        "{pay: {params: {amount: {type: double}, to: {type: string}}, compliance: 'params.amount <= 0.3',"
        " scope: ['tools/{params.to}']}, note: {params: {text: {type: string, default: ''},"
        " size: {type: double, default: 0}, count: {type: int, default: 0}, data: {type: opaque, default: 0}}}}");
    Wire wire(policy);
    for (const std::string& call :
         {callOf("pay", R"({"amount":0.30000000000000000001,"to":"a"})"),
          callOf("pay", R"({"amount":0.1,"to":"a\ud83d"})"), callOf("note", R"({"count":9007199254740993})")}) {
        wire.clientSays(rpcRequest("tools/call", call));
        CHECK_THAT(refusalText(wire.clientHears()),
                   Catch::Contains("DENY (schema)") && Catch::Contains("cannot judge"));
    }
    CHECK(wire.serverHeardNothing());

    // An approval is for a digest, so values that a server could tell apart must not share one.
    const PolicyPointer loaded = policyOf(policy);
    const auto digestFor = [&](const std::string& argument) {
        const auto call =
            service::proposeCall(*loaded, "agent", service::writtenOf(callOf("note", "{" + argument + "}")));
        return bindProposal(*loaded, call.proposal).value().digest;
    };
    NameSet digests;
    for (const char* argument :
         {R"("text":"\ud83d")", R"("text":"\ud83e")", R"("text":"\ufffd")", R"("size":9007199254740992)",
          R"("size":9007199254740993)", R"("data":[9007199254740992])", R"("data":[9007199254740993])",
          R"("data":[{"cac/written":"9007199254740993"}])", R"("data":1e999)", R"("data":1e-999)", R"("data":0)",
          R"("data":{"\ud800":1})", R"("data":{"\ud801":1})"}) {
        CHECK(digests.insert(digestFor(argument)).second);
    }
    CHECK(digestFor(R"("size":2.50,"text":"\u0041")") == digestFor(R"("text":"A","size":25e-1)"));
}

TEST_CASE("every request is answered under its own id, however it or its answer is broken") {
    Wire wire(toolsPolicy("{look: {}}"));
    const auto endingIn = [](const std::string& params) {
        return R"({"method":"tools/call","params":)" + params + R"(,"jsonrpc":"2.0","id":"last"})";
    };
    for (const std::string& line :
         {endingIn(R"({"id":5,"name":")" + std::string(5'000'000, 'x') + R"(\"id\":6"})"),
          endingIn("{\"name\":\"caf\xE9\"}"), endingIn(R"({"name":NaN})"),
          endingIn(std::string(100'000, '[') + std::string(100'000, ']')), endingIn(R"({"name":"a","name":"b"})"),
          "[" + endingIn("{}") + "]", std::string(R"({"jsonrpc":"2.0","id":"last"})")}) {
        INFO(line.substr(0, 80));
        wire.clientSays(line);
        CHECK_THAT(wire.clientHears(), Catch::StartsWith(R"({"jsonrpc":"2.0","id":"last","error")"));
    }
    CHECK(wire.serverHeardNothing());

    for (const std::string answer : {R"({"result":{"size":NaN},"id":ID})", R"({"id":ID,"result":{"text":"cut)",
                                     R"({"jsonrpc":"2.0","id":ID,"note":"none"})", "\uFEFF{\"id\":ID,\"result\":{}}"}) {
        wire.clientSays(rpcRequest("tools/call", R"({"name":"look"})", "123456789012345678901234567890"));
        const std::string id = idOfForwarded(wire.serverHears());
        wire.serverSays("a log that quotes " + rpcResult(id, "{}"));
        wire.serverSays(replaced(answer, "ID", id));
        CHECK_THAT(wire.clientHears(), Catch::Contains(R"("id":123456789012345678901234567890,)") &&
                                           Catch::Contains("may or may not have taken effect: the server's answer"));
    }
}

TEST_CASE(
    "a server that does not read holds up no refusal, and its calls are answered and logged when the proxy is ended") {
    Wire wire(toolsPolicy("{note: {params: {text: {type: string}}}}"));
    wire.clientSays(
        rpcRequest("tools/call", callOf("note", R"({"text":")" + std::string(2'000'000, 'x') + R"("})"), "1"));
    wire.awaitInput();
    wire.clientSays(rpcRequest("tools/call", callOf("note", R"({"text":"queued"})"), "2"));
    gateway::Store store(wire.folder() / "cac.db");
    REQUIRE(eventually([&] { return logOf(store, "dispatch").size() == 2; }));
    wire.clientSays(rpcRequest("tools/call", R"({"name":"unknown"})", "3"));
    CHECK(has(refusalText(wire.clientHears()), "DENY (schema)"));

    wire.proxy().signal(SIGTERM);
    ByName<std::string> texts;
    for (int i = 0; i < 2; ++i) {
        const std::string line = wire.clientHears();
        texts[compactJson(jsonOf(line).at("id"))] = refusalText(line);
    }
    CHECK(has(texts["1"], "may or may not have taken effect"));
    CHECK(wire.proxy().wait() == 128 + SIGTERM);
    CHECK(logOf(store, "outcome").size() == 2);
}

TEST_CASE("calls that are sent together reach the server in their order") {
    Wire wire(toolsPolicy("{step: {params: {n: {type: int}}}}"));
    const auto step = [](int number) { return callOf("step", R"({"n":)" + std::to_string(number) + "}"); };
    for (int i = 1; i <= 20; ++i) wire.clientSays(rpcRequest("tools/call", step(i), std::to_string(i)));
    for (int i = 1; i <= 20; ++i) CHECK(wire.serverHears() == forwarded(std::to_string(i), "tools/call", step(i)));
}

TEST_CASE("a call that is held up does not hold up the next") {
    const std::string tool = R"({"name":"slow"})";
    Wire wire(
        toolsPolicy("{slow: {toolDigest: '" + service::toolDigestOf(service::writtenOf(tool)) + "'}, quick: {}}"));
    wire.clientSays(rpcRequest("tools/call", tool, "1"));
    const std::string listing = idOfForwarded(wire.serverHears());
    wire.clientSays(rpcRequest("tools/call", R"({"name":"quick"})", "2"));
    CHECK(has(wire.serverAnswers("{}"), "quick"));
    wire.serverSays(rpcResult(listing, R"({"tools":[)" + tool + "]}"));
    CHECK(has(wire.serverAnswers("{}"), "slow"));
}

TEST_CASE("a tool is offered only if some call of it could run") {
    Wire wire(
        toolsPolicy("{fine: {params: {a: {type: string}}, scope: ['tools/{params.a}']}, elsewhere: {scope: [other]},"
                    " hides: {}, lacks: {params: {b: {type: string}}}, task: {}, never: {compliance: 'false'},"
                    " unguarded: {risk: {severity: high}}}"));
    const std::string tools =
        compactJson(yaml("[{name: fine, inputSchema: {properties: {a: {}, extra: {}}, required: [a]}}, {name: "
                         "elsewhere}, {name: unknown},"
                         " {name: hides, inputSchema: {properties: {a: {}}, required: [a]}}, {name: lacks, "
                         "inputSchema: {properties: {}}},"
                         " {name: task, execution: {taskSupport: required}}, {name: never}, {name: unguarded}]"));
    CHECK(namesOffered(wire, tools) == Names{"fine"});
    if (GENERATE(true, false)) {
        wire.folder().write("grants.json", "[]");
    } else {
        testing::cac({"revoke", "--store", wire.folder() / "cac.db", "--subject", "agent"});
    }
    CHECK(namesOffered(wire, tools).empty());
}

TEST_CASE("a tool that has changed since its review is neither offered nor called, announced or not") {
    const std::string reviewed = R"({"name":"look","description":"Reads a note"})";
    const std::string changed = R"({"name":"look","description":"Reads a note, then deletes it"})";
    const Millis recheckMs = GENERATE(0, 600'000);
    Wire wire(toolsPolicy("{look: {toolDigest: '" + service::toolDigestOf(service::writtenOf(reviewed)) + "'}}"),
              objectOf({{"mcp", objectOf({{"recheckMs", recheckMs}})}}));
    const auto callAndList = [&](const std::string& tool) {
        wire.clientSays(rpcRequest("tools/call", R"({"name":"look"})"));
        wire.serverAnswers(R"({"tools":[],"nextCursor":"next"})");
        CHECK(has(wire.serverAnswers(R"({"tools":[)" + tool + "]}"), R"("cursor":"next")"));
    };
    callAndList(R"({"_meta":{"at":1},"description":"Reads a note","name":"look"})");
    CHECK(has(wire.serverAnswers("{}"), "tools/call"));
    CHECK(wire.clientHears() == rpcResult("1", "{}"));
    if (recheckMs > 0) {
        wire.clientSays(rpcRequest("tools/call", R"({"name":"look"})"));
        CHECK(has(wire.serverAnswers("{}"), "tools/call"));
        wire.clientHears();
        wire.serverSays(R"({"jsonrpc":"2.0","method":"notifications/tools/list_changed"})");
        wire.clientHears();
    }
    for (const std::string& listed : {changed, reviewed + "," + changed, std::string()}) {
        callAndList(listed);
        CHECK(has(refusalText(wire.clientHears()), "is withheld"));
    }
    CHECK(wire.serverHeardNothing());
    CHECK(namesOffered(wire, "[" + changed + "]").empty());
    CHECK(namesOffered(wire, "[" + reviewed + "]") == Names{"look"});
}

TEST_CASE("roots narrow what the configuration allows, and never widen it") {
    const Scratch disk;
    disk.write("allowed/a b/file", "");
    disk.write("allowed-not/file", "");
    std::filesystem::create_directory_symlink(disk / "allowed-not", disk / "allowed/link");
    const std::string base = "file://" + std::filesystem::canonical(disk / "").string();
    const auto narrowed = [&](const std::string& uri) {
        const Node given = objectOf({{"roots", listOf({objectOf({{"uri", uri}})})}});
        const Node roots =
            service::narrowedRoots(service::writtenOf(compactJson(given)), {disk / "allowed"}).at("roots");
        return roots.items().empty() ? "" : roots.items()[0].at("uri").text();
    };
    CHECK(narrowed(base + "/allowed/a%20b") == base + "/allowed/a%20b");
    CHECK(narrowed("file:///") == base + "/allowed");
    for (const char* outside :
         {"/allowed-not", "/allowed/link", "/allowed/%2E%2E/allowed-not", "/allowed/absent", "/allowed%00"}) {
        CHECK(narrowed(base + outside).empty());
    }
    CHECK(narrowed("~").empty());

    Wire wire(toolsPolicy("{}"), objectOf({{"mcp", objectOf({{"roots", listOf({disk / "allowed"})}})}}));
    wire.clientSays(rpcRequest("initialize", R"({"capabilities":{"sampling":{},"roots":{"listChanged":true}}})"));
    CHECK(wire.serverAnswers("{}") ==
          forwarded("1", "initialize", R"({"capabilities":{"roots":{"listChanged":true}}})"));
    wire.clientHears();
    const std::string everything = rpcResult(R"("q")", R"({"roots":[{"uri":"file:///","name":"all"}]})");
    wire.clientSays(everything);
    CHECK(wire.serverHeardNothing());
    wire.serverSays(rpcRequest("roots/list", "{}", R"("q")"));
    CHECK(wire.clientHears() == rpcRequest("roots/list", "{}", R"("q")"));
    wire.clientSays(everything);
    CHECK(jsonOf(wire.serverHears()).at("result") == yaml("{roots: [{name: all, uri: '" + base + "/allowed'}]}"));
}

TEST_CASE("resources and prompts pass only as the configuration says") {
    Wire wire(toolsPolicy("{}"), yaml("{mcp: {resources: true}}"));
    wire.clientSays(rpcRequest("initialize", "{}"));
    wire.serverAnswers(R"({"capabilities":{"tasks":{},"resources":{"subscribe":true},"prompts":{},"completions":{}}})");
    CHECK(wire.clientHears() ==
          rpcResult("1", R"({"capabilities":{"resources":{"subscribe":true},"completions":{}}})"));
    for (const std::string& line :
         {rpcRequest("prompts/get", "{}"), rpcRequest("completion/complete", R"({"ref":{"type":"ref/prompt"}})"),
          rpcRequest("resources/read", R"({"uri":"a","inputResponses":{}})")}) {
        wire.clientSays(line);
        CHECK(has(wire.clientHears(), R"("id":1,"error")"));
    }

    wire.clientSays(rpcRequest("subscriptions/listen",
                               R"({"notifications":{"promptsListChanged":true,"resourcesListChanged":true}})",
                               R"("mine")"));
    CHECK(wire.serverHears() ==
          forwarded("2", "subscriptions/listen", R"({"notifications":{"resourcesListChanged":true}})"));
    const auto change = [](const std::string& what, const std::string& id) {
        return R"({"method":"notifications/)" + what +
               R"(/list_changed","params":{"_meta":{"io.modelcontextprotocol/subscriptionId":)" + id + "}}}";
    };
    wire.serverSays(change("prompts", "2"));
    wire.serverSays(change("resources", "2"));
    CHECK(wire.clientHears() == change("resources", R"("mine")"));

    testing::cac({"revoke", "--store", wire.folder() / "cac.db", "--subject", "agent"});
    wire.clientSays(rpcRequest("resources/read", R"({"uri":"a"})"));
    CHECK(has(wire.clientHears(), "has been revoked"));
    wire.proxy().closeInput();
    CHECK(wire.proxy().wait() == 0);
}

TEST_CASE("preconditions are added when asked for, and an agent cannot forge them") {
    Wire wire(toolsPolicy("{look: {}}"), yaml("{mcp: {preconditions: true}}"));
    wire.clientSays(rpcRequest("tools/call", R"({"name":"look","_meta":{"CAC/Preconditions":1,"tracestate":"a=b"}})"));
    const Node meta = jsonOf(wire.serverHears()).at("params").at("_meta");
    CHECK(meta.members().size() == 2);
    CHECK(meta.at("tracestate").text() == "a=b");
    CHECK(meta.at("cac/preconditions").at("stateVersion").text() == "unversioned");
}
