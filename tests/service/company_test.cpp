// Locks and totals as agents and operators meet them: by command, by route and by tool call.
#include "tests/gateway_support/bank.hpp"
#include "tests/gateway_support/wire.hpp"
#include "tests/service/serving.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

struct ServedBank : Serving {
    ServedBank() {
        folder.write("policy.json", prettyJson(bankPolicy()));
        folder.write("grants.json", R"([{"principal": "agent", "actions": ["pay"]}])");
        config["snapshot"] = shell(R"(echo read >> reads; echo '{"version": "v"}')");
        config["targets"] = objectOf(
            {{"pay", shell("touch started; until [ -e go ]; do sleep 0.01; done; ! [ -e die ] || kill -9 $$")}});
    }
    [[nodiscard]] Node permitFor(std::int64_t cents) const {
        const Node proposal = nodeOf(payment(cents));
        return objectOf(
            {{"certificate", call("agent", "/v1/admit", proposal).json().at("certificate")}, {"proposal", proposal}});
    }
    [[nodiscard]] std::future<Node> sending(const Node& body) const {
        return std::async(std::launch::async, [this, body] { return call("agent", "/v1/dispatch", body).json(); });
    }
    [[nodiscard]] bool hasStarted() const { return std::filesystem::exists(folder / "started"); }

    [[nodiscard]] Finished command(const std::string& name, Names words) const {
        words.insert(words.begin(), {name, "--policy", folder / "policy.json", "--grants", folder / "grants.json",
                                     "--snapshot", folder / "snapshot.json", "--proposal", folder / "proposal.json"});
        return testing::cac(words);
    }
};

}  // namespace

TEST_CASE_METHOD(ServedBank, "the service waits for a lock, and then decides on a new snapshot and new totals") {
    config["limits"]["lockWaitMs"] = "1m";
    start();
    const std::int64_t cents = GENERATE(40, 41);
    const Node later = permitFor(cents);
    auto first = sending(permitFor(60));
    REQUIRE(eventually([&] { return hasStarted(); }));
    auto second = sending(later);
    REQUIRE(eventually(
        [&] { return has(testing::cac({"log", "show", "--store", folder / "cac.db"}).out, R"("reason":"locked")"); }));
    folder.write("go", "");
    CHECK(first.get().at("outcome").text() == "succeeded");
    const Node answer = second.get();
    CHECK(linesOf(contentsOf(folder / "reads")).size() >= 5);
    CHECK(answer.at("dispatched") == Node(cents == 40));
    if (cents == 41) CHECK(answer.at("totals") == yaml("[{total: paid, value: 60, mustFallTo: 59, left: 40}]"));
}

TEST_CASE_METHOD(ServedBank, "an operator lists and resolves by route") {
    start();
    folder.write("go", "");
    folder.write("die", "");
    CHECK(sending(permitFor(60)).get().at("outcome").text() == "ambiguous");
    const Node refusal = sending(permitFor(1)).get();
    CHECK(refusal.at("reason").text() == "locked");
    const Node running = call("operator", "/v1/running").json().at("running").items().at(0);
    CHECK(running.at("nonce") == refusal.at("holder").at("nonce"));
    CHECK(running.at("ambiguous") == Node(true));
    CHECK(call("operator", "/v1/totals").json() == yaml("{complete: true, totals: [{total: paid, about: {account: a}, "
                                                        "value: 60, of: dispatched, windowMs: 3600000}]}"));
    const Node denial = call("agent", "/v1/admit", nodeOf(payment(41))).json();
    CHECK(denial.at("totals").items().at(0).at("left") == Node(40));
    CHECK(denial.find("retryAfterMs") != nullptr);

    const auto resolving = [&](const std::string& caller, const Node& nonce, const char* outcome) {
        return call(caller, "/v1/resolutions", objectOf({{"nonce", nonce}, {"outcome", outcome}})).status;
    };
    for (const char* route : {"/v1/running", "/v1/totals"}) CHECK(call("agent", route).status == 403);
    CHECK(resolving("agent", running.at("nonce"), "failed") == 403);
    CHECK(resolving("operator", running.at("nonce"), "ambiguous") == 400);
    CHECK(resolving("operator", std::string(1, '\0'), "failed") == 400);
    CHECK(resolving("operator", running.at("nonce"), "failed") == 200);
    CHECK(resolving("operator", running.at("nonce"), "failed") == 409);
    std::filesystem::remove(folder / "die");
    CHECK(sending(permitFor(1)).get().at("outcome").text() == "succeeded");

    Node changed = bankPolicy();
    changed["totals"]["paid"].erase("per");
    folder.write("policy.json", prettyJson(changed));
    reload("failed");
    CHECK(has(served->process.errors(), "needs a new name"));
}

TEST_CASE_METHOD(ServedBank, "a killed command stays running until it is resolved") {
    const std::string store = folder / "cac.db";
    folder.write("proposal.json", compactJson(nodeOf(payment(60))));
    const auto admitting = [&] { return command("admit", {"--mint-key", folder / "mint.pem", "--store", store}); };
    const auto dispatching = [&](std::optional<Millis> asOf, const std::string& script) {
        folder.write("snapshot.json", compactJson(nodeOf(Snapshot{"v", {}, {}, asOf})));
        return command("dispatch", {"--mint-key", folder / "mint.pub.pem", "--store", store, "--presenter", "agent",
                                    "--certificate", folder / "decision.json", "--", "sh", "-c", script});
    };
    folder.write("snapshot.json", R"({"version": "v"})");
    CHECK(command("admit", {"--mint-key", folder / "mint.pem"}).exitCode == 2);
    folder.write("decision.json", admitting().out);
    CHECK(has(dispatching(std::nullopt, "true").err, "refused[snapshot]"));
    CHECK(dispatching(now, "kill -9 $PPID").exitCode == 128 + SIGKILL);

    folder.write("proposal.json", compactJson(nodeOf(payment(40))));
    folder.write("decision.json", admitting().out);
    CHECK(has(dispatching(gateway::systemTime(), "true").err, "refused[locked]"));
    const std::string nonce = testing::cac({"running", "--store", store}).json().at("nonce").text();
    const auto resolving = [&](const char* outcome) {
        return testing::cac({"resolve", "--store", store, "--nonce", nonce, "--outcome", outcome}).exitCode;
    };
    CHECK(resolving("maybe") == 2);
    CHECK(resolving("succeeded") == 0);
    CHECK(resolving("succeeded") == 1);
    CHECK(has(dispatching(now, "true").err, "refused[overtaken]"));
    CHECK(dispatching(gateway::systemTime(), "true").exitCode == 0);
    CHECK(testing::cac({"totals", "--store", store}).json().at("value") == Node(100));
    CHECK(testing::cac({"running", "--store", store}).out.empty());
    CHECK(admitting().json().at("reason").text() == "forbidden");
}

TEST_CASE("the proxy runs conflicting calls in turn, and tells the agent what is left") {
    const bool waits = GENERATE(true, false);
    Wire wire(bankPolicy(), objectOf({{"limits", objectOf({{"lockWaitMs", waits ? 60'000 : 0}})}}));
    const auto pay = [&](const std::string& cents, const std::string& id) {
        wire.clientSays(
            rpcRequest("tools/call", R"({"name":"pay","arguments":{"account":"a","cents":)" + cents + "}}", id));
    };
    pay("60", "1");
    const std::string first = wire.serverHears();
    pay("40", "2");
    if (!waits) {
        const Node refusal = jsonOf(wire.clientHears()).at("result").at("_meta").at("cac/refusal");
        CHECK(refusal.at("reason").text() == "locked");
        CHECK(refusal.at("holder").at("action").text() == "pay");
    }
    REQUIRE(eventually([&] {
        return has(testing::cac({"log", "show", "--store", wire.folder() / "cac.db"}).out, R"("reason":"locked")");
    }));
    CHECK(wire.serverHeardNothing());
    wire.serverSays(rpcResult(idOfForwarded(first), "{}"));
    CHECK(wire.clientHears() == rpcResult("1", "{}"));
    if (waits) {
        CHECK(has(wire.serverAnswers("{}"), R"("cents":40)"));
        CHECK(wire.clientHears() == rpcResult("2", "{}"));
    }
    pay("41", "3");
    CHECK(has(wire.clientHears(), waits ? "with 0 left; try again in" : "with 40 left; try again in"));
}

TEST_CASE("an argument that a lock, an effect or a total reads is never rounded") {
    Node policy = toolsPolicy("{put: {params: {key: {type: string}}}}");
    policy["facts"] = yaml("{last: {type: string}}");
    const std::string use = GENERATE("lock", "effect", "per", "sum", "none");
    if (use == "lock") policy["actions"]["put"]["locks"].push("{params.key}");
    if (use == "effect") policy["actions"]["put"]["effects"]["last"] = "params.key";
    if (use == "per") policy["totals"] = yaml("{puts: {actions: [put], per: [key]}}");
    if (use == "sum") policy["totals"] = yaml("{puts: {actions: [put], sum: size(params.key)}}");
    Wire wire(policy);
    wire.clientSays(rpcRequest("tools/call", R"({"name":"put","arguments":{"key":"\ud800"}})"));
    if (use == "none") wire.serverAnswers("{}");
    CHECK(has(wire.clientHears(), "The call was not run") == (use != "none"));
}
