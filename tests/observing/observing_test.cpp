#include "tests/gateway_support/postgres.hpp"
#include "tests/service/serving.hpp"

namespace cac::testing {
namespace {

using Catch::Contains;

struct Observing : Serving {
    Observing() { config["mode"] = "observe"; }

    [[nodiscard]] Node present(const Node& decision, std::int64_t cents) const {
        return call("agent", "/v1/dispatch",
                    objectOf({{"certificate", decision.at("certificate")}, {"proposal", nodeOf(refund(cents))}}))
            .json();
    }
};

TEST_CASE_METHOD(Observing, "an observer lets granted calls through, once, and says so everywhere") {
    start();
    CHECK_THAT(served->process.errors(), Contains("observe mode"));
    CHECK(call("", "/health").json().at("mode") == "observe");
    const Node decision = admit(500);
    CHECK(decision.at("verdict") == "PERMIT");
    CHECK(decision.at("wouldBe").at("reason") == "unresolved");
    CHECK(present(decision, 500).at("outcome") == "succeeded");
    CHECK(present(decision, 500).at("reason") == "replayed");
    CHECK(counter.hits().size() == 1);
    CHECK(call("operator", "/v1/escalations").json().at("escalations") == listOf());

    CHECK(call("other", "/v1/admit", objectOf({{"action", "refund"}, {"params", nodeOf(refund(5)).at("params")}}))
              .json()
              .at("reason") == "unauthorized");
    CHECK(call("operator", "/v1/revocations", objectOf({{"subject", "agent"}})).status == 200);
    CHECK(admit().at("reason") == "unauthorized");

    const Names rows = linesOf(cac({"log", "show", "--store", folder / "cac-observe.db"}).out);
    REQUIRE(rows.size() >= 6);
    for (const std::string& row : rows) CHECK(jsonOf(row).at("mode") == "observe");
}

TEST_CASE_METHOD(Observing, "an observer and an enforcer with one mint key take none of each other's certificates") {
    start();
    CHECK(call("operator", "/v1/receipts", nodeOf(settled())).status == 200);
    const Node observed = admit();
    CHECK(observed.at("wouldBe").at("verdict") == "PERMIT");
    CHECK(observed.at("wouldBe").find("certificate") == nullptr);
    CHECK(dispatchOne().at("reason") == "signature");
    config.erase("mode");
    start();
    CHECK(present(observed, 50).at("reason") == "signature");
    CHECK(counter.hits().empty());
}

TEST_CASE_METHOD(Observing, "a store serves one mode") {
    const std::string kind = GENERATE("SQLite", "PostgreSQL");
    const auto complaintAtStart = [&] { return cac({"serve", "--config", configFile()}).err; };
    config["store"] = newStore(kind, folder);
    start();
    config["mode"] = "enforce";
    CHECK_THAT(complaintAtStart(), Contains("was used in observe mode"));

    const Scratch other;
    config["store"] = newStore(kind, other);
    restoreVersion1(config.at("store").text());
    config["mode"] = "observe";
    CHECK_THAT(complaintAtStart(), Contains("an enforcing gateway's"));
}

TEST_CASE_METHOD(Observing, "an observer counts totals, and a replay names what a change would flip") {
    Node capped = shopPolicy();
    capped["totals"] = yaml("refunds: {actions: [refund]}");
    capped["rules"].push(yaml("{id: cap, actions: [refund], when: totals.refunds >= 1, deny: One is enough.}"));
    folder.write("policy.json", compactJson(capped));
    start();
    CHECK(call("operator", "/v1/receipts", nodeOf(settled())).status == 200);
    for (const char* verdict : {"PERMIT", "DENY"}) {
        const Node decision = admit();
        CHECK(decision.at("wouldBe").at("verdict") == verdict);
        CHECK(present(decision, 50).at("outcome") == "succeeded");
    }
    const std::string cases =
        folder.write("log.jsonl", cac({"log", "export", "--store", folder / "cac-observe.db"}).out);
    CHECK(cacverify({"replay", cases}).exitCode == 0);
    const Finished same = cacverify({"replay", "--policy", folder / "policy.json", cases});
    CHECK(same.exitCode == 0);
    CHECK_THAT(same.out, Contains("never fired: \"large\"\n") && Contains("0 of 2"));

    const std::string stricter =
        folder.write("new.json", replaced(compactJson(capped), "params.cents > 100", "params.cents > 10"));
    const Finished changed = cacverify({"replay", "--policy", stricter, cases, "--format", "json"});
    CHECK(changed.exitCode == 1);
    const Node report = changed.json();
    REQUIRE(report.at("flips").items().size() == 1);
    CHECK(report.at("flips").items()[0].at("now").at("verdict") == "ESCALATE");
    CHECK(report.at("neverFired") == listOf());
}

}  // namespace
}  // namespace cac::testing
