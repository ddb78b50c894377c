#include "core/adapters/deployment.hpp"
#include "core/document/digest.hpp"
#include "tests/gateway_support/postgres.hpp"
#include "tests/service/serving.hpp"

namespace cac::testing {
namespace {

// The shop, whose ledger is a probe, and a web server that says what it is told to.
struct Probing : Serving {
    std::mutex mutex;
    Names asked;
    service::HttpResponse reply{200, R"({"paid": true})"};
    std::string sampledAt = std::to_string((now / 1000) - 30);
    service::HttpServer web{{.port = 0}, [this](const service::HttpRequest& request) {
                                const std::scoped_lock lock(mutex);
                                asked.push_back(request.target);
                                return has(request.target, "timestamp") ? samples({sampledAt}) : reply;
                            }};

    static service::HttpResponse samples(const Names& numbers, const Names& warnings = {},
                                         Millis evaluatedAt = gateway::systemTime()) {
        Node answer = objectOf({{"status", "success"}, {"warnings", listFrom(warnings)}});
        answer["data"] = objectOf({{"resultType", "vector"}, {"result", listOf()}});
        for (const std::string& number : numbers)
            answer["data"]["result"].push(objectOf({{"value", listOf({evaluatedAt / 1000, number})}}));
        return {200, compactJson(answer)};
    }

    void answerWith(service::HttpResponse next) {
        const std::scoped_lock lock(mutex);
        reply = std::move(next);
    }

    void declare(const std::string& probe) {
        config["sources"]["ledger"] = objectOf({{"key", "ledger.pem"}, {"probe", yaml(probe)}});
    }
    [[nodiscard]] std::string http() const {
        return "http: '" + web.url() + "/orders/{params.order}'\nfacts: {settled: result.paid}\n";
    }
    [[nodiscard]] std::string prometheus() const {
        return "prometheus: " + web.url() +
               "\nseries: ['paid{order={params.order}}']\nqueries: {paid: 'sum(paid{order={params.order}})'}\n"
               "facts: {settled: result.paid > 0}\n";
    }
    [[nodiscard]] service::Config loaded() const { return orThrow(loadConfig(configFile(), service::Purpose::Serve)); }

    [[nodiscard]] tl::expected<Receipt, std::string> receipt(const std::string& order = "17",
                                                             const std::string& version = "unversioned") const {
        Proposal proposal = refund(50);
        proposal.params["order"] = order;
        const BoundProposal bound = bindProposal(*policy, proposal).value();
        return acquirerOf(loaded().sources.at("ledger"))({"ledger", &bound, version, {{"settled"}}, nullptr, 60'000})
            .map([&](const auto& all) { return orThrow(checkReceipt(*policy, all.at(0))).receipt(); });
    }
    [[nodiscard]] std::string whyNot(const std::string& order = "17",
                                     const std::string& version = "unversioned") const {
        const auto got = receipt(order, version);
        return got ? "there is a receipt" : got.error();
    }
};

using Catch::Contains;

TEST_CASE_METHOD(Probing, "a probe's receipt permits, and a parameter stays one segment of its URL") {
    declare(http());
    const Receipt got = receipt("../a b?c#d").value();
    CHECK(got.authentic);
    CHECK(got.scope == Scope{"orders/..%2Fa b?c#d"});
    CHECK(asked.back() == "/orders/..%2Fa%20b%3Fc%23d");
    CHECK_THAT(whyNot(".."), Contains("cannot stand in a URL"));
    start();
    CHECK(admit().at("verdict") == "PERMIT");
}

TEST_CASE_METHOD(Probing, "an empty, partial or mistyped answer gives no receipt") {
    declare(http());
    const auto [status, body, cause] =
        GENERATE(table<unsigned, std::string, std::string>({{200, "", "is empty"},
                                                            {200, "{}", R"(does not give "settled")"},
                                                            {200, R"({"paid": "yes"})", "must be"},
                                                            {200, R"({"paid": NaN})", "not JSON"},
                                                            {206, R"({"paid": true})", "status 206"},
                                                            {500, R"({"paid": true})", "status 500"}}));
    answerWith({status, body});
    CHECK_THAT(whyNot(), Contains(cause));
}

TEST_CASE_METHOD(Probing, "a receipt is no later than its data, nor than the call") {
    declare(http() + "observedAt: result.at");
    const auto dated = [&](Millis time) { answerWith({200, compactJson(objectOf({{"paid", true}, {"at", time}}))}); };
    dated(now - 5000);
    CHECK(receipt().value().observedAt == now - 5000);
    CHECK_THAT(whyNot("17", "v1"), Contains("may be older than the state's version"));
    dated(now + 3'600'000);
    CHECK_THAT(whyNot(), Contains("ms ahead"));
    dated(gateway::systemTime() + 1000);
    const Millis observedAt = receipt().value().observedAt;
    CHECK(observedAt <= gateway::systemTime());
    dated(now - 3'600'000);
    CHECK_THAT(whyNot(), Contains("stale"));

    declare(http());
    answerWith({200, R"({"paid": true})", "application/json", {{"Age", "100"}}});
    const Millis cachedAt = receipt().value().observedAt;
    CHECK(cachedAt <= gateway::systemTime() - 100'000);
    answerWith({200, R"({"paid": true})", "application/json", {{"Date", "Tue, 01 Jan 2019 00:00:00 GMT"}}});
    CHECK_THAT(whyNot(), Contains("stale"));
}

TEST_CASE_METHOD(Probing, "Prometheus is dated by its samples, and must give one finite number") {
    declare(prometheus());
    answerWith(samples({"0.5"}));
    const Receipt got = receipt(R"(x"} or up{a="\)").value();
    CHECK(got.observedAt == std::stoll(sampledAt) * 1000);
    CHECK(asked.back() == "/api/v1/query?query=" + service::percentEncoded(R"(sum(paid{order="x\"} or up{a=\"\\"}))"));
    CHECK_THAT(whyNot(""), Contains("is empty"));
    const std::vector<std::pair<service::HttpResponse, std::string>> faults{
        {samples({}), "no series"},
        {samples({"1", "1"}), "several"},
        {samples({"NaN"}), "NaN"},
        {samples({"+Inf"}), "Inf"},
        {samples({"1"}, {"a store is down"}), "partial"},
        {{200, replaced(samples({"1"}).body, R"("warnings":[])", R"("warnings":"down")")}, "partial"},
        {{200, samples({"1"}).body, "application/json", {{"Age", "3600"}}}, "stale"},
        {samples({"1"}, {}, now - 3'600'000), "stale"},
        {samples({"1"}, {}, now + 3'600'000), "ms ahead"}};
    for (const auto& [answer, cause] : faults) {
        answerWith(answer);
        CHECK_THAT(whyNot(), Contains(cause));
    }
}

TEST_CASE_METHOD(Probing, "SQL binds its parameters, reads one row, and cannot write") {
    const bool isSqlite = GENERATE(true, false);
    const std::string location =
        isSqlite ? folder / "shop.db" : sharedPostgres().url("cac", sharedPostgres().newDatabase());
    const auto database = isSqlite ? gateway::connectToSqlite(location) : gateway::connectToPostgres(location);
    database->run("CREATE TABLE paid (id TEXT, cents BIGINT)");
    database->run("INSERT INTO paid VALUES ('17', 5), ('o''b', 0), ('twice', 1), ('twice', 1), ('null', NULL)");
    const auto ask = [&](const std::string& sql) {
        declare("database: " + compactJson(location) +
                "\nfacts: {settled: result.cents > 0}\nsql: " + compactJson(sql));
    };
    ask("SELECT cents FROM paid WHERE id = {params.order}");
    CHECK(receipt().value().claim == Values{{"settled", true}});
    CHECK(receipt("o'b").value().claim == Values{{"settled", false}});
    CHECK_THAT(whyNot("' OR id = '17"), Contains("no row"));
    CHECK_THAT(whyNot(std::string("17\0x", 4)), Contains("zero byte"));
    CHECK_THAT(whyNot("twice"), Contains("several rows"));
    CHECK_THAT(whyNot("null"), Contains("does not give"));
    for (const char* sql : {"DELETE FROM paid WHERE id = {params.order} RETURNING cents",
                            "SELECT 1 AS cents FROM paid WHERE id = '17' AND id <> '{params.order}'"}) {
        ask(sql);
        CHECK_THAT(whyNot(), Contains("the query failed"));
    }
    if (isSqlite) return;
    ask("SELECT 'NaN'::float8 AS cents WHERE {params.order} = '17'");
    CHECK_THAT(whyNot(), Contains("NaN"));
    ask("SELECT 1.5 AS cents, now() - interval '1 minute' AS at WHERE {params.order} = '17'");
    config["sources"]["ledger"]["probe"]["observedAt"] = "result.at";
    const Millis observedAt = receipt().value().observedAt;
    CHECK(observedAt <= gateway::systemTime() - 60'000);
}

TEST_CASE_METHOD(Probing, "a command sees only the parameters that the receipt's scope names") {
    declare("command: [cat]\nfacts: {settled: \"result == {'params': {'order': '17'}}\"}");
    CHECK(receipt().value().claim == Values{{"settled", true}});
}

TEST_CASE_METHOD(Probing, "a probe that could mislead is refused at load") {
    const std::vector<std::pair<std::string, std::string>> faults{
        {replaced(http(), web.url(), "http://{params.order}"), "part of the host"},
        {replaced(http(), "{params.order}", "17"), "does not read"},
        {replaced(http(), "{params.order}", "{params.order}/{params.cents}"), "does not name"},
        {replaced(http(), "{params.order}", "{params.odrer}"), "no action has"},
        {replaced(http(), "result.paid", "reslt.paid"), "reads only"},
        {replaced(http(), "settled", "approved"), "attests"},
        {replaced(prometheus(), "order={", "order=~{"), "whole value"},
        {replaced(prometheus(), "{params.order}", "\"a={params.order}\""), "whole value"},
        {replaced(prometheus(), "}}']", "}} + 1']"), "plain selector"},
    };
    for (const auto& [probe, cause] : faults) {
        declare(probe);
        CHECK_THAT(complaint(), Contains(cause) && Contains("cac.json:"));
    }
    declare(http());
    config["sources"]["ledger"]["key"] = "lead.pem";
    CHECK_THAT(complaint(), Contains("does not give \"ledger\" this key"));
}

TEST_CASE_METHOD(Probing, "a probe reads no parameter that another entry of the scope can stand in for") {
    declare(http());
    const auto scoped = [&](const Names& scope) {
        Node changed = shopPolicy();
        changed["obligations"].as<Node::List>()->front()["scope"] = listFrom(scope);
        config["policy"] = folder.write("scoped.json", compactJson(changed));
    };
    for (const char* other : {"orders/{params.cents}", "orders/17", "orders/*", "*", "{params.cents}/x"}) {
        scoped({"orders/{params.order}", other});
        CHECK_THAT(complaint(), Contains("a place of its own"));
    }
    scoped({"orders/{params.order}", "cents/{params.cents}", "orders", "orders/{params.cents}/*"});
    CHECK(receipt().has_value());
}

TEST_CASE_METHOD(Probing, "a snapshot is as of its data, and says how far it may lag") {
    const std::string probe = replaced(http(), "settled: result.paid", "disputed: '!result.paid'") +
                              "version: result.n\nobservedAt: result.at\n";
    config["snapshot"] = objectOf({{"probe", yaml(probe)}});
    CHECK_THAT(complaint(), Contains("maxAgeMs"));
    config["snapshot"]["probe"]["maxAgeMs"] = "1h";
    answerWith({200, compactJson(objectOf({{"paid", true}, {"n", 7}, {"at", now - 9}}))});
    const Snapshot taken = takeSnapshot(loaded().snapshot.value(), bindProposal(*policy, refund(50)).value()).value();
    CHECK(taken.version == "7");
    CHECK(taken.asOf == now - 9);
    CHECK(taken.facts == Values{{"disputed", false}});
    config["snapshot"]["probe"]["maxAgeMs"] = 1;
    start();
    CHECK_THAT(admit().at("detail").text(), Contains("stale"));
}

TEST_CASE_METHOD(Probing, "cac probe signs on another host, and its reasons reach the agent") {
    declare(http());
    config["sources"]["auditor"] = objectOf({{"key", "auditor.pem"}, {"probe", yaml(http())}});
    Node remote = config;
    remote["callers"] = listOf(
        {objectOf({{"principal", "gateway"}, {"may", listOf({"probe"})}, {"tokenSha256", sha256Hex("gateway")}})});
    Node quorum = shopPolicy();
    quorum["obligations"].as<Node::List>()->front()["setConstraints"]["minSources"] = 2;
    remote["policy"] = folder.write("quorum.json", compactJson(quorum));
    const std::string file = folder.write("probe.json", compactJson(remote));
    Background host({programPath("cac"), "probe", "--config", file});
    const std::string url = host.readLine();
    CHECK_THAT(host.errors(), Contains(R"(holds the keys of "auditor" and "ledger")"));
    CHECK(Client(std::stoi(url.substr(url.rfind(':') + 1))).call("agent", "/v1/evidence", objectOf()).status == 401);

    config["sources"] = objectOf(
        {{"ledger", objectOf({{"url", url + "/v1/evidence"}, {"tokenFile", folder.write("token", "gateway")}})}});
    start();
    const std::string proposal = folder.write("proposal.json", compactJson(nodeOf(refund(50))));
    answerWith({200, "{}"});
    CHECK_THAT(compactJson(admit().at("notes")), Contains("does not give"));
    CHECK(cac({"probe", "--config", file, "--proposal", proposal}).exitCode == 1);
    answerWith({200, R"({"paid": true})"});
    CHECK(admit().at("verdict") == "PERMIT");
    CHECK_THAT(cac({"probe", "--config", file, "--proposal", proposal}).out, Contains(R"("facts":{"settled":true})"));
}

}  // namespace
}  // namespace cac::testing
