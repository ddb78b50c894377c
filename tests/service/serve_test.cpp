#include <atomic>
#include <catch2/catch.hpp>

#include "core/adapters/config.hpp"
#include "core/attest/bundle_statement.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"
#include "tests/service/serving.hpp"

using namespace cac;
using namespace cac::testing;

TEST_CASE_METHOD(Serving, "a refund is deferred, escalated, approved and dispatched once over HTTP") {
    start();
    CHECK(admit().at("verdict").text() == "DEFER");
    CHECK(call("source", "/v1/receipts", nodeOf(settled())).status == 200);
    const Node escalated = admit(200);
    CHECK(escalated.at("verdict").text() == "ESCALATE");
    const Node pending = call("operator", "/v1/escalations").json().at("escalations");
    CHECK(pending.items().at(0).at("proposalDigest") == escalated.at("proposalDigest"));
    const Finished approved =
        testing::cac({"approve", "--policy", folder / "policy.json", "--server", served->url, "--token-file",
                      folder.write("token", "operator\r\n"), "--key", folder / "lead.pem"},
                     "yes\n");
    CHECK_THAT(approved.out, Catch::Contains(R"("cents": 200)") && Catch::Contains("signed yes"));

    const Node body = objectOf({{"certificate", admit(200).at("certificate")},
                                {"proposal", yaml("{action: refund, params: {order: '17', cents: 200}}")}});
    CHECK(call("other", "/v1/dispatch", body).json().at("reason").text() == "presenter");
    const Node done = call("agent", "/v1/dispatch", body).json();
    CHECK(done.at("outcome").text() == "succeeded");
    CHECK(jsonOf(done.at("output").text()).at("preconditions").at("stateVersion").text() == "v1");
    const HttpAnswer again = call("agent", "/v1/dispatch", body);
    CHECK(again.status == 409);
    CHECK(again.json().at("reason").text() == "replayed");
    CHECK(counter.hits().size() == 1);
    CHECK_THAT(call("", "/metrics").body,
               Catch::Contains(R"(cac_dispatches_total{outcome="succeeded"} 1)") &&
                   Catch::Contains(R"(cac_decisions_total{verdict="DEFER",reason="unresolved"} 1)"));

    folder.write("grants.json", "[");
    CHECK(dispatchOne().at("reason").text() == "unauthorized");
    folder.write("grants.json", prettyJson(nodeOf(grants)));
    CHECK(call("operator", "/v1/revocations", yaml("{source: ledger}")).status == 200);
    CHECK(dispatchOne().at("reason").text() == "revoked");
}

TEST_CASE_METHOD(Serving, "who may do what comes from the token, and nothing trusted comes from the body") {
    start();
    const Node description = call("", "/v1/openapi.json").json();
    REQUIRE(description.at("paths").members().size() == 12);
    for (const Member& path : description.at("paths").members()) {
        INFO(path.key);
        const Member& operation = path.value.members().at(0);
        const Node body = operation.key == "post" ? objectOf() : Node();
        const bool open = operation.value.find("security") != nullptr;
        CHECK(call("stranger", path.key, body).status == (open ? 200 : 401));
        const bool forAgents = path.key == "/v1/admit" || path.key == "/v1/dispatch";
        CHECK(call(forAgents ? "operator" : "agent", path.key, body).status == (open ? 200 : 403));
        if (!body.isNull()) CHECK(call(forAgents ? "agent" : "operator", path.key, body).status == 400);
    }
    CHECK(call("other", "/v1/admit", nodeOf(refund(50))).status == 403);
    CHECK(call("other", "/v1/dispatch", dispatchBody(permit(refund(50)))).status == 403);
    for (const char* member : {"snapshot", "receipts", "grants", "risk", "now"}) {
        Node proposal = nodeOf(refund(50));
        proposal[member] = objectOf();
        CHECK(has(call("agent", "/v1/admit", proposal).json().at("error").text(), "unknown member"));
    }
    Proposal deep = refund(50);
    deep.params["memo"] = valueOf(jsonOf(std::string(70, '[') + std::string(70, ']')));
    CHECK(call("agent", "/v1/admit", nodeOf(deep)).status == 400);
    CHECK(
        call("source", "/v1/receipts", nodeOf(signEnvelope(receiptPayloadType, jsonOf(settled().payload), keyOf("x"))))
            .status == 422);
    CHECK(call("agent", "/v1/admit").status == 405);
    CHECK(call("agent", "/v2").status == 404);
}

TEST_CASE_METHOD(Serving, "commands supply snapshots and evidence, and a user's text reaches them only as JSON") {
    folder.write("receipt.json", compactJson(nodeOf(settled())));
    config["snapshot"] = shell("cat snapshot.json");
    config["sources"]["ledger"] = shell("cat > asked.json; cat receipt.json");
    config["targets"]["refund"] = shell("cat; exit 4");
    start();
    Proposal proposal = refund(50);
    proposal.params["memo"] = std::string("$(touch owned)\"\n");
    const Node decision = call("agent", "/v1/admit", nodeOf(proposal)).json();
    CHECK(jsonOf(contentsOf(folder / "asked.json")).at("requests").items().at(0).at("obligation").text() == "settled");
    const Node done = call("agent", "/v1/dispatch",
                           objectOf({{"certificate", decision.at("certificate")}, {"proposal", nodeOf(proposal)}}))
                          .json();
    CHECK(done.at("outcome").text() == "failed");
    CHECK(jsonOf(done.at("output").text()).at("params").at("memo").text() == "$(touch owned)\"\n");
    folder.write("snapshot.json", "{");
    CHECK(admit().at("verdict").text() == "ABORT");
}

TEST_CASE("an exchange is failed only on the other side's word, and is never repeated") {
    using gateway::Outcome;
    const auto outcomeOf = [](const std::string& script, Millis timeoutMs = 60'000) {
        return service::runCommand({{"sh", "-c", script}}, std::string(200'000, 'x'), timeoutMs);
    };
    CHECK(outcomeOf("wc -c").output == "200000\n");
    CHECK(outcomeOf("sleep 600", 50).outcome == Outcome::Ambiguous);
    CHECK(outcomeOf("head -c 5000000 /dev/zero").detail == service::outputWasCut);

    std::atomic<int> calls = 0;
    const service::HttpServer target({.port = 0}, [&](const service::HttpRequest& request) {
        ++calls;
        return service::HttpResponse{
            static_cast<unsigned>(std::stoi(request.body)), "", "text/plain", {{"Location", "/"}}};
    });
    for (const auto& [status, outcome] : {std::pair{"201", Outcome::Succeeded},
                                          {"412", Outcome::Failed},
                                          {"307", Outcome::Ambiguous},
                                          {"504", Outcome::Ambiguous}}) {
        CHECK(service::callUrl({target.url()}, status, {}, 60'000).response.outcome == outcome);
    }
    CHECK(calls == 4);
}

TEST_CASE_METHOD(Serving, "it wants a passing signed bundle, and a failed reload keeps the old policy") {
    config.erase("unchecked");
    CHECK(has(complaint(), "the policy comes with no proof"));
    config["bundle"] = yaml("{path: proof, key: auditor.pub.pem}");
    const auto prove = [&](const std::string& out) {
        const Finished checked = cacverify(
            {"check-policy", folder / "policy.json", "--out", folder / out, "--sign", folder / "auditor.pem"});
        config["bundle"]["path"] = out;
        return checked.exitCode;
    };
    CHECK(prove("failing") == 1);
    CHECK(has(complaint(), "did not pass its checks"));
    CHECK(testing::cac({"serve", "--config", configFile()}).exitCode == 2);

    Node sound = shopPolicy();
    sound["actions"]["refund"].erase("envelopes");
    folder.write("policy.json", prettyJson(sound));
    policy = policyOf(sound);
    REQUIRE(prove("passing") == 0);
    start();
    const gateway::Presentation early = permit(refund(50));

    sound["epoch"] = 2;
    folder.write("policy.json", prettyJson(sound));
    reload("failed");
    CHECK(has(served->process.errors(), "the bundle is about another policy"));
    CHECK(dispatchOne().at("outcome").text() == "succeeded");

    REQUIRE(prove("second") == 0);
    CHECK(complaint().empty());
    reload("succeeded");
    CHECK(call("agent", "/v1/dispatch", dispatchBody(early)).json().at("reason").text() == "policy");
    config["bundle"]["key"] = "lead.pub.pem";
    CHECK(has(complaint(), "not by the given key"));
}

TEST_CASE_METHOD(Serving, "a mistake in the configuration is named with its place") {
    const auto [edit, message] = GENERATE(table<std::string, std::string>({
        {"{cac: 2}", "format version 2"},
        {"{target: {}}", R"(did you mean "targets")"},
        {"{snapshot: null}", R"(missing member "snapshot")"},
        {"{snapshot: {command: cat snapshot.json}}", "must be a list"},
        {"{sources: {legder: {command: [cat]}}}", R"(did you mean "ledger")"},
        {"{targets: {refund: {url: 'file:///x'}}}", "must begin with http"},
        {"{targets: {refund: {file: x}}}", "exactly one of"},
        {"{targets: {refund: {command: [./absent]}}}", "not an executable file"},
        {"{listen: {address: 0.0.0.0}}", "tokens would travel in the clear"},
        {"{listen: {address: localhost}}", "not an IP address"},
        {"{callers: [{principal: a, tokenSha256: secret, may: [admit]}]}", "64 hex digits"},
        {"{mintKey: mint.pub.pem}", "this is a public key"},
        {"{otherMintKeys: [mint.pem]}", "this is a private key"},
        {"{store: 'mysql://x'}", "postgresql://"},
    }));
    const Node changes = yaml(edit);
    config[changes.members().at(0).key] = changes.members().at(0).value;
    CHECK_THAT(complaint(), Catch::Contains(message) && Catch::Contains("cac.json:"));
}

TEST_CASE_METHOD(Serving, "an approver withdraws a yes through the server, and the agent hears why") {
    start();
    call("source", "/v1/receipts", nodeOf(settled()));
    const std::string digest = admit(200).at("proposalDigest").text();
    const auto answer = [&](const std::string& typed) {
        return testing::cac({"approve", "--policy", folder / "policy.json", "--server", served->url, "--token-file",
                             folder.write("token", "operator"), "--key", folder / "lead.pem", digest.substr(0, 16)},
                            typed + "\n")
            .exitCode;
    };
    CHECK(answer("yes") == 0);
    CHECK(call("operator", "/v1/escalations").json().at("escalations") == listOf());
    const Node body = objectOf({{"certificate", admit(200).at("certificate")}, {"proposal", nodeOf(refund(200))}});
    CHECK(answer("no: wrong order") == 0);
    CHECK(has(call("agent", "/v1/dispatch", body).body, "said no: wrong order"));
    CHECK(admit(200).at("notes") == listOf({R"("lead" said no: wrong order)"}));
    CHECK(answer("yes") == 1);
    CHECK(call("operator", "/v1/escalations?digest=%25").status == 400);
    CHECK(counter.hits().empty());
}

TEST_CASE_METHOD(Serving, "a yes for a state version that has passed is refused") {
    Node exact = shopPolicy();
    exact["obligations"].as<Node::List>()->at(1)["versionMatch"] = "exact";
    const std::string policyFile = folder.write("policy.json", prettyJson(exact));
    start();
    Names approving = GENERATE(false, true) ? Names{"--config", configFile()}
                                            : Names{"--policy",  policyFile,     "--server",
                                                    served->url, "--token-file", folder.write("token", "operator")};
    approving.insert(approving.begin(), {"approve", "--key", folder / "lead.pem"});
    CHECK(admit(200).at("verdict").text() == "ESCALATE");
    state.version = "v2";
    folder.write("snapshot.json", prettyJson(nodeOf(state)));
    CHECK(has(testing::cac(approving, "yes\n").err, "the agent must ask again"));
    CHECK(admit(200).at("verdict").text() == "ESCALATE");
    CHECK(testing::cac(approving, "yes\n").exitCode == 0);
    CHECK(admit(200).at("verdict").text() == "DEFER");
}

TEST_CASE_METHOD(Serving, "a source that fails is counted and reported") {
    config["sources"]["ledger"] = shell("exit 7");
    start();
    CHECK(admit().at("verdict").text() == "DEFER");
    CHECK(has(call("", "/metrics").body, R"(cac_work_failures_total{source="ledger",cause="unanswered"} 1)"));
    CHECK(has(served->process.errors(), "exited with status 7"));
}

TEST_CASE_METHOD(Serving, "health fails with whatever would fail every admission") {
    start();
    const auto health = [&] { return call("", "/health"); };
    for (const std::string name : {"grants", "snapshot"}) {
        CHECK(health().status == 200);
        const std::string kept = contentsOf(folder / (name + ".json"));
        folder.write(name + ".json", "{");
        CHECK(health().status == 503);
        CHECK(has(health().body, name));
        folder.write(name + ".json", kept);
    }
    const auto database = gateway::connectToSqlite(folder / "cac.db");
    database->run("CREATE TRIGGER full BEFORE UPDATE ON cac_state BEGIN SELECT RAISE(FAIL, 'disk full'); END");
    CHECK(health().status == 503);
    database->run("DROP TRIGGER full");
    CHECK(health().status == 200);

    Node ended = shopPolicy();
    ended["notAfter"] = now - 1;
    folder.write("policy.json", prettyJson(ended));
    reload("succeeded");
    CHECK(has(health().body, "the policy has ended"));
}

TEST_CASE_METHOD(Serving, "the mint's key is replaced without a certificate being lost") {
    keyOf("next").save(folder / "next.pem");
    config["mintKey"] = "next.pem";
    config["otherMintKeys"] = listOf({"mint.pub.pem"});
    start();
    CHECK(dispatchOne().at("outcome").text() == "succeeded");
    config.erase("otherMintKeys");
    CHECK(complaint().empty());
    reload("succeeded");
    CHECK(dispatchOne().at("reason").text() == "signature");
}
