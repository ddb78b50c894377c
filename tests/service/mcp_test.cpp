#include <catch2/catch.hpp>
#include <csignal>

#include "core/document/write.hpp"
#include "tests/gateway_support/shop.hpp"
#include "tests/gateway_support/wire.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

std::string refundCall(int cents, const std::string& memo = {}, const std::string& id = "1") {
    return rpcRequest("tools/call",
                      R"({"name":"refund","arguments":{"order":"17","cents":)" + std::to_string(cents) +
                          R"(,"memo":")" + memo + R"("}})",
                      id);
}

struct Proxied : Shop {
    Scratch folder;
    std::string config = folder.write("cac.yaml",
                                      "{cac: 1, policy: policy.json, unchecked: true, grants: grants.json, snapshot: "
                                      "{file: snapshot.json}, principal: agent}");
    std::optional<Background> proxy;

    Proxied() {
        now = gateway::systemTime();
        writeTo(folder);
        folder.write("received", "");
        start();
    }
    void start() {
        proxy.emplace(Names{programPath("cac"), "mcp", "--config", config, "--",
                            sourcePath("tests/service/scripted-mcp-server"), folder / "received"});
    }
    void settle() const {
        gateway::Store store(folder / "cac.db");
        deliver(store, *policy, settled(), now);
    }
    Node ask(const std::string& line) {
        proxy->writeLine(line);
        return jsonOf(proxy->readLine());
    }
    std::string textOf(const std::string& line) {
        proxy->writeLine(line);
        const std::string answer = proxy->readLine();
        return has(answer, "18446744073709551615")
                   ? "ran"
                   : jsonOf(answer).at("result").at("content").items().at(0).at("text").text();
    }
    [[nodiscard]] Names received() const { return linesOf(contentsOf(folder / "received")); }
    Finished answer(const std::string& typed) const {  // NOLINT(modernize-use-nodiscard)
        return testing::cac({"approve", "--config", config, "--key", folder / "lead.pem"}, typed);
    }
};

}  // namespace

TEST_CASE_METHOD(Proxied, "a denial lists nothing as awaited") {
    gateway::Store store(folder / "cac.db");
    deliver(store, *policy, settled(false, "auditor"), now);
    CHECK_THAT(textOf(refundCall(200)), Catch::Contains("DENY (violated)") && !Catch::Contains("awaits"));
}

TEST_CASE_METHOD(Proxied, "what the proxy cannot vouch for never reaches the server") {
    const std::string inspect = R"({"name":"inspect","arguments":{"order":"17"}})";
    const std::vector<std::pair<std::string, int>> refused{
        {"[" + rpcRequest("tools/call", inspect) + "]", -32600},
        {rpcRequest("tools/call", R"({"name":"inspect","name":"erase"})"), -32700},
        {rpcRequest("tools/call", R"({"name":"inspect","n\u0061me":"erase"})"), -32700},
        {rpcRequest("tools/call", R"({"name":"inspect","arguments":{"order":"17","order":"18"}})"), -32700},
        {rpcRequest("ping", "{}") + rpcRequest("tools/call", inspect), -32700},
        {rpcRequest("ping", R"({},"Method":"tools/call")"), -32600},
        {rpcRequest("tools/call", inspect, "null"), -32600},
        {rpcRequest("tools/call", R"({"name":"inspect","Name":"erase"})"), -32602},
        {rpcRequest("tools/call", R"({"name":"inspect","arguments":{"order":"17"},"inputResponses":{}})"), -32602},
        {rpcRequest("tools/call", R"({"name":"inspect","arguments":["17"]})"), -32602},
        {rpcRequest("Tools/Call", inspect), -32601},
        {rpcRequest("resources/read", "{}"), -32601},
        {std::string(5'000'000, ' ') + rpcRequest("tools/call", inspect), -32600},
    };
    proxy->writeLine(R"({"jsonrpc":"2.0","method":"tools/call","params":)" + inspect + "}");
    proxy->writeLine(R"({"jsonrpc":"2.0","method":"notifications/roots/list_changed"})");
    proxy->writeLine(R"({"jsonrpc":"2.0","id":1,"result":{"roots":[{"uri":"file:///"}]}})");
    for (const auto& [line, code] : refused) {
        INFO(line.substr(0, 200));
        CHECK(ask(line).at("error").at("code") == Node(code));
    }
    CHECK(has(textOf(rpcRequest("tools/call", R"({"name":"erase"})")), "DENY (schema)"));
    CHECK(has(textOf(rpcRequest("tools/call", R"({"name":"inspect","arguments":{"order":"17","Order":"18"}})")),
              "DENY (schema)"));
    CHECK(textOf(rpcRequest("tools/call", inspect)) == "ran");
    proxy->closeInput();
    CHECK(proxy->wait() == 0);
    CHECK(received().size() == 1);
}

TEST_CASE_METHOD(Proxied, "capabilities, tools and arguments outside the policy are hidden") {
    const std::string meta =
        R"({"_meta":{"io.modelcontextprotocol/clientCapabilities":{"roots":{}},"cac/preconditions":1}})";
    const Node discovered = ask(rpcRequest("server/discover", meta, R"("a")"));
    CHECK(discovered.at("id").text() == "a");
    CHECK(discovered.at("result").at("capabilities") == yaml("{tools: {listChanged: true}}"));
    CHECK(jsonOf(received().at(0)).at("params") == yaml("{_meta: {io.modelcontextprotocol/clientCapabilities: {}}}"));
    CHECK(ask(rpcRequest("tools/list", "{}")).at("result").at("tools") ==
          yaml("[{name: inspect, inputSchema: {properties: {order: {}}}}]"));
}

TEST_CASE_METHOD(Proxied, "a refusal says what is missing, and an answer holds for one call") {
    CHECK_THAT(textOf(refundCall(200)),
               Catch::Contains(R"("settled" needs evidence that "settled" (missing): a receipt of class "LEDGER")") &&
                   Catch::Contains(R"("approval" awaits approval, for which "lead" would suffice)"));
    settle();
    for (int round = 0; round < 3; ++round) {
        CHECK(has(textOf(refundCall(200)), "ESCALATE"));
        CHECK(has(answer("y\n").out, "skipped"));
        CHECK(has(answer("yes\n").out, "signed yes"));
        start();
        CHECK(textOf(refundCall(200)) == "ran");
    }
    CHECK(has(textOf(refundCall(200, R"(\u001b[2J\u202e\u200b)")), "ESCALATE"));
    const Finished refused = answer("no\n");
    CHECK_THAT(refused.out, Catch::Contains("signed no") && Catch::Contains(R"(\u{200B})") &&
                                !Catch::Contains("\x1b") && !Catch::Contains("\xE2\x80\xAE"));
    CHECK(has(textOf(refundCall(200, R"(\u001b[2J\u202e\u200b)")), "DENY (violated)"));
    CHECK(received().size() == 3);
    // The policy has guards, so the server is told of them.
    CHECK(jsonOf(received().at(0)).at("params").at("_meta").at("cac/preconditions").at("stateVersion").text() == "v1");
}

TEST_CASE_METHOD(Proxied, "a call that the server does not finish is ambiguous, and is not sent again") {
    settle();
    CHECK(has(textOf(refundCall(50, "ask")), "may or may not have taken effect"));
    CHECK(eventually([&] { return received().size() == 2; }));
    CHECK(jsonOf(received().at(1)).at("error").at("code") == Node(-32601));

    proxy->writeLine(refundCall(50, "hang", "7"));
    CHECK(eventually([&] { return received().size() == 3; }));
    CHECK(has(ask(refundCall(50, "", "7")).at("error").at("message").text(), "under way"));
    proxy->writeLine(R"({"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":7}})");
    CHECK(eventually([&] { return received().size() == 4; }));
    CHECK(jsonOf(received().at(3)).at("params").at("requestId") == jsonOf(received().at(2)).at("id"));

    CHECK(has(textOf(refundCall(50, "die")), "may or may not have taken effect"));
    CHECK(proxy->wait() == 3);
    gateway::Store store(folder / "cac.db");
    const auto outcomes = logOf(store, "outcome");
    CHECK(outcomes.size() == 3);
    for (const Node& outcome : outcomes) CHECK(outcome.at("outcome").text() == "ambiguous");
}

TEST_CASE("a server that ignores every hint does not outlive the proxy, nor does what it started") {
    const int signal = GENERATE(0, SIGTERM, SIGINT, SIGHUP, SIGKILL);
    const Scratch folder;
    Shop().writeTo(folder);
    const std::string config = folder.write(
        "cac.yaml",
        "{cac: 1, policy: policy.json, unchecked: true, grants: grants.json, snapshot: {file: snapshot.json}, "
        "principal: agent}");
    Background proxy({"env", "--default-signal", programPath("cac"), "mcp", "--config", config, "--", "sh", "-c",
                      R"(trap "" TERM HUP INT; sleep 100 & echo "{\"method\":\"up\",\"params\":[$$,$!]}"; sleep 100)"});
    const Node processes = jsonOf(proxy.readLine()).at("params");
    if (signal == 0) {
        proxy.closeInput();
    } else {
        proxy.signal(signal);
    }
    CHECK(proxy.wait() == (signal == 0 ? 0 : 128 + signal));
    for (const Node& process : processes.items()) {
        CHECK(eventually([&] {
            const Finished status = run({"cat", "/proc/" + compactJson(process) + "/stat"});
            return status.exitCode != 0 || has(status.out, ") Z");
        }));
    }
}

TEST_CASE_METHOD(Proxied, "a request is answered even if its line, or the server, ends early") {
    const std::string server = GENERATE("true", "(sleep 100 &); exit");
    const Finished finished =
        testing::cac({"mcp", "--config", config, "--", "sh", "-c", server}, rpcRequest("ping", "{}", R"("only")"));
    CHECK(finished.json().at("id").text() == "only");
    CHECK(has(finished.json().at("error").at("message").text(), "the server"));
}
