#include <catch2/catch.hpp>
#include <csignal>

#include "core/document/write.hpp"
#include "tests/gateway_support/shop.hpp"
#include "tests/gateway_support/wire.hpp"

using namespace cac;
using namespace cac::testing;

TEST_CASE("lazy rows reach the log by themselves and at an orderly end, and a crash leaves a chain that verifies") {
    const Scratch keys;
    keyOf("log").save(keys / "log.pem");
    Node settings = yaml("{mcp: {logLazily: [look]}}");
    settings["logKey"] = keys / "log.pem";
    Wire wire(toolsPolicy("{look: {}, touch: {}}"), settings);
    const auto call = [&](const std::string& tool) {
        wire.clientSays(rpcRequest("tools/call", R"({"name":")" + tool + R"("})"));
        wire.serverAnswers("{}");
        CHECK(wire.clientHears() == rpcResult("1", "{}"));
    };
    call("look");
    gateway::Store store(wire.folder() / "cac.db");
    CHECK(eventually([&] { return logOf(store, "outcome").size() == 1; }));
    for (const char* tool : {"look", "touch", "look", "look"}) call(tool);

    const int ending = GENERATE(0, SIGTERM, SIGKILL);
    if (ending == 0) wire.proxy().closeInput();
    if (ending != 0) wire.proxy().signal(ending);
    CHECK(wire.proxy().wait() == (ending == 0 ? 0 : 128 + ending));
    CHECK(logOf(store, "outcome").size() >= (ending == SIGKILL ? 2 : 5));
    for (const Node& row : logOf(store, "dispatch"))
        CHECK((row.at("lazy") == Node(true)) == (row.at("proposal").at("action").text() == "look"));
    const Finished verified = testing::cac({"log", "verify", "--store", wire.folder() / "cac.db", "--key",
                                            keys.write("log.pub.pem", pemOf(keyOf("log").publicKey()))});
    CHECK(verified.exitCode == 0);
    CHECK((ending == SIGKILL || verified.json().at("unsigned") == Node(0)));
}

TEST_CASE("a tool that cannot be logged lazily is refused in the configuration") {
    const auto [tool, why] = GENERATE(std::pair{"touch", "has locks or totals"}, std::pair{"lok", "look"});
    Wire wire(toolsPolicy("{look: {}, touch: {locks: [files]}}"),
              yaml(std::string("{mcp: {logLazily: [") + tool + "]}}"));
    CHECK(wire.proxy().wait() == 2);
    CHECK_THAT(wire.proxy().errors(), Catch::Contains(why));
}
