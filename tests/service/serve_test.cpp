#include <atomic>
#include <catch2/catch.hpp>
#include <csignal>
#include <list>

#include "core/adapters/config.hpp"
#include "core/attest/bundle_statement.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "tests/gateway_support/served.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

struct Serving : Shop {
    Scratch folder;
    CountingTarget counter;
    Node config = shopConfig(counter.url());
    std::optional<Served> served;

    Serving() {
        now = gateway::systemTime();
        writeTo(folder);
    }
    [[nodiscard]] std::string configFile() const { return folder.write("cac.json", prettyJson(config)); }
    void start() { served.emplace(configFile()); }
    HttpAnswer call(const std::string& caller, const std::string& route,
                    const Node& body = {}) const {  // NOLINT(modernize-use-nodiscard)
        return Client(served->port).call(caller, route, body);
    }
    [[nodiscard]] Node admit(std::int64_t cents = 50) const {
        return call("agent", "/v1/admit", nodeOf(refund(cents))).json();
    }
    [[nodiscard]] Node dispatchOne() const {
        return call("agent", "/v1/dispatch", dispatchBody(permit(refund(50)))).json();
    }
    [[nodiscard]] std::string complaint() const {
        const auto loaded = service::loadConfig(configFile(), service::Purpose::Serve);
        return loaded ? "" : render(loaded.error());
    }
    void reload(const std::string& result) const {
        served->process.signal(SIGHUP);
        REQUIRE(eventually([&] { return has(call("", "/metrics").body, "cac_reloads_total{result=\"" + result); }));
    }
};

Node shell(const std::string& script) { return objectOf({{"command", listOf({"sh", "-c", script})}}); }

}  // namespace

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
    REQUIRE(description.at("paths").members().size() == 8);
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
    deep.params["memo"] = Opaque{std::string(70, '[') + std::string(70, ']')};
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
    CHECK(outcomeOf("head -c 3000000 /dev/zero").detail == service::outputWasCut);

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

TEST_CASE_METHOD(Serving, "requests past a limit are refused") {
    config["limits"] = yaml("{bodyBytes: 2000, requestMs: 1500}");
    start();
    const std::string start = "POST /v1/admit HTTP/1.1\r\nAuthorization: Bearer agent\r\n";
    for (const auto& [rest, status] :
         std::vector<std::pair<std::string, int>>{{"Content-Length: 2001\r\n\r\n" + std::string(2001, ' '), 413},
                                                  {"Content-Length: 99999999999\r\n\r\n", 413},
                                                  {"Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n\r\n", 411},
                                                  {"Content-Length: 2\r\nContent-Length: 3\r\n\r\n{} ", 400},
                                                  {"Authorization: Bearer other\r\n\r\n", 400},
                                                  {"X: " + std::string(9000, 'x') + "\r\n\r\n", 431},
                                                  {"Content-Length: 2\r\nExpect: 100-continue\r\n\r\n", 100},
                                                  {"Content-Length: 2\r\n\r\n{", 408}}) {
        Client client(served->port);
        client.send(start + rest);
        CHECK(client.receive().status == status);
    }
}

TEST_CASE_METHOD(Serving, "slow clients cannot lock others out, and shutdown finishes what is under way") {
    config["limits"] = yaml("{connections: 4, requestMs: 600000}");
    config["targets"]["refund"] = shell("touch started; until [ -e finish ]; do sleep 0.02; done");
    config["targets"]["refund"]["timeoutMs"] = 60'000;
    start();
    Client working(served->port);
    const std::string body = compactJson(dispatchBody(permit(refund(50))));
    working.send("POST /v1/dispatch HTTP/1.1\r\nAuthorization: Bearer agent\r\nContent-Length: " +
                 std::to_string(body.size()) + "\r\n\r\n" + body);
    REQUIRE(eventually([&] { return std::filesystem::exists(folder / "started"); }));
    std::list<Client> slow;
    for (int i = 0; i < 20; ++i) slow.emplace_back(served->port).send("POST /v1/admit HTTP/1.1\r\nX: ");
    CHECK(call("", "/health").status == 200);

    served->process.signal(SIGTERM);
    REQUIRE(eventually([&] { return has(served->process.errors(), "stopping"); }));
    folder.write("finish", "");
    CHECK(working.receive().json().at("outcome").text() == "succeeded");
    CHECK(served->process.wait() == 0);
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
        {"{store: 'mysql://x'}", "postgresql://"},
    }));
    const Node changes = yaml(edit);
    config[changes.members().at(0).key] = changes.members().at(0).value;
    CHECK_THAT(complaint(), Catch::Contains(message) && Catch::Contains("cac.json:"));
}

TEST_CASE_METHOD(Serving, "it speaks TLS when given a certificate") {
    REQUIRE(run({"openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test", "-addext",
                 "subjectAltName=IP:127.0.0.1", "-keyout", folder / "tls.key", "-out", folder / "tls.crt"})
                .exitCode == 0);
    config["listen"]["tls"] = yaml("{certificate: tls.crt, key: tls.key}");
    start();
    const auto reply = service::callUrl({served->url + "/v1/admit", "agent", folder / "tls.crt"},
                                        compactJson(nodeOf(refund(50))), {}, 60'000);
    CHECK(jsonOf(reply.response.output).at("verdict").text() == "DEFER");
    CHECK(service::callUrl({served->url + "/health"}, std::nullopt, {}, 60'000).response.outcome ==
          gateway::Outcome::Failed);
    CHECK(call("", "/health").status == 0);
}
