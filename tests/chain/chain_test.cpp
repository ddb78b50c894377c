#include <future>

#include "core/document/digest.hpp"
#include "core/store/chain.hpp"
#include "core/store/log.hpp"
#include "tests/gateway_support/postgres.hpp"
#include "tests/service/serving.hpp"

namespace cac::testing {
namespace {

using Catch::Contains;
using gateway::Database;

struct Chained : Serving {
    std::string location = newStore(GENERATE("SQLite", "PostgreSQL"), folder);

    [[nodiscard]] Finished verify(Names more = {}) const {
        more.insert(more.begin(), {"log", "verify", "--store", location, "--key", folder / "mint.pub.pem"});
        return cac(more);
    }
    [[nodiscard]] std::string problems(const Names& more = {}) const {
        const Finished finished = verify(more);
        CHECK(finished.exitCode == 1);
        return finished.out;
    }
    [[nodiscard]] std::string checkpoint(const std::string& key = "mint.pem") const {
        return folder.write("kept.json", cac({"log", "checkpoint", "--store", location, "--key", folder / key}).out);
    }
    void tamper(const char* sql) const {
        gateway::Store(location).write([&](Database& database) { database.run(sql); });
    }
    void decideTimes(int times) const {
        gateway::Store store(location);
        Proposal proposal = refund(50);
        proposal.params["memo"] = List({1e300, 0.1, 1e17, 1e-7, std::string("é\n\x7f\0\u2028", 8)});
        for (int i = 0; i < times; ++i) REQUIRE(pursue(loop(store), proposal, checked({settled()})).certificate);
    }
};

TEST_CASE("a row's hash is the one that the manual describes") {
    const std::string text = R"({"cac":1,"detail":")" + std::string(GENERATE(0U, 23U, 5000U), 'x') + "\"}";
    CHECK(gateway::hashOfRow(jsonOf(text)) == sha256Hex(std::string("cac/v1/log") + '\0' + text));
}

TEST_CASE_METHOD(Chained, "an edited, dropped, added or reordered row is found") {
    decideTimes(4);
    CHECK_THAT(problems(), Contains("no checkpoint"));
    std::ignore = checkpoint();
    decideTimes(1);
    const Node report = verify().json();
    CHECK(report == yaml("{status: pass, problems: [], links: 6, firstLink: 1, signedThrough: 4, unsigned: 1, "
                         "unchained: 0, receipts: 5}"));
    const auto [sql, finding] = GENERATE(table<const char*, std::string>(
        {{"UPDATE cac_log SET entry = REPLACE(entry, 'PERMIT', 'DENY') WHERE sequence = 2",
          "does not follow from link 2"},
         {"UPDATE cac_log SET entry = REPLACE(entry, 'PERMIT', 'DENY') WHERE sequence = 6",
          "link 6, which the log has otherwise"},
         {"DELETE FROM cac_log WHERE sequence = 2", "links 2 to 2 are missing"},
         {"DELETE FROM cac_log WHERE sequence = 1", "links 1 to 1 are missing"},
         {"UPDATE cac_log SET sequence = -1 WHERE sequence = 1", "links 1 to 1 are missing"},
         {"DELETE FROM cac_log WHERE sequence = 6", "link 6, which the log lacks"},
         {"UPDATE cac_log SET sequence = 99 WHERE sequence = 2", "link 2 comes after link 6"},
         {R"(INSERT INTO cac_log (entry) VALUES ('{"cac":1,"kind":"outcome"}'))", "without a link"},
         {"UPDATE cac_policies SET document = REPLACE(document, '600000', '600001')", "policy was edited"}}));
    tamper(sql);
    CHECK_THAT(problems(), Contains(finding));
}

TEST_CASE_METHOD(Chained, "a chain that was written anew fails on checkpoints and on signatures") {
    gateway::Store store(location);
    gateway::Checkpointer running;
    decideTimes(2);
    Node forged = logOf(store, "decision").at(0);
    const std::string kept =
        folder.write("first.json", compactJson(nodeOf(running.sign(store, keyOf("mint"), now).value())));
    CHECK_FALSE(running.sign(store, keyOf("mint"), now));
    tamper("DELETE FROM cac_log");
    tamper("UPDATE cac_state SET log_link = 0, log_hash = ''");
    decideTimes(1);

    SECTION("of the gateway that was running") {
        REQUIRE(running.sign(store, keyOf("mint"), now));
        CHECK_THAT(problems(), Contains("has link 3, which the log lacks"));
    }
    SECTION("that were kept") {
        std::ignore = checkpoint();
        CHECK(verify().exitCode == 0);
        CHECK_THAT(problems({"--checkpoint", kept}), Contains("first.json"));
    }
    SECTION("by another key") {
        std::ignore = checkpoint("lead.pem");
        CHECK_THAT(problems(), Contains("not signed by any of the keys"));
    }
    SECTION("of sources") {
        for (const char* added : {"sequence", "link", "previous"}) forged.erase(added);
        forged["receipts"].as<Node::List>()->front()["observedAt"] = 1;
        store.write([&](Database& database) { appendToLog(database, forged); });
        std::ignore = checkpoint();
        CHECK_THAT(problems(), Contains("a receipt is not what"));
    }
}

TEST_CASE_METHOD(Chained, "released rows stay readable as unchained, and archives verify") {
    restoreVersion1(location);
    CHECK_THAT(problems(), Contains(R"("unchained":7)"));
    decideTimes(2);
    const std::string shown = cac({"log", "show", "--store", location}).out;
    CHECK(jsonOf(linesOf(shown).front()).at("unchained") == Node(true));
    const std::string archive = folder.write("archive.jsonl", shown);
    decideTimes(1);
    std::ignore = checkpoint();
    CHECK(verify({archive}).json().at("status") == "pass");
    tamper(R"(DELETE FROM cac_log WHERE entry NOT LIKE '%"link":3,%' AND entry NOT LIKE '%"link":4,%')");
    CHECK_THAT(problems(), Contains("links 1 to 2 are missing"));
    CHECK(verify({"--from", "3"}).exitCode == 0);
    CHECK(verify({archive}).json() == yaml("{status: pass, problems: [], links: 4, firstLink: 1, signedThrough: 3, "
                                           "unsigned: 0, unchained: 7, receipts: 3}"));
    CHECK_THAT(problems({folder.write("edited.jsonl", replaced(shown, R"("link":2)", R"("x":0,"link":2)"))}),
               Contains("was edited"));
    CHECK_THAT(problems({"--from", "99"}), Contains("ends before link 99"));
    tamper(R"(INSERT INTO cac_log (sequence, entry) VALUES (9, '{"cac":1,"kind":"outcome"}'))");
    CHECK_THAT(problems({archive}), Contains("without a link"));
    CHECK_THAT(problems({"--from", "3"}), Contains("without a link"));
}

TEST_CASE_METHOD(Chained, "instances that write at once keep one signed chain") {
    config["store"] = location;
    config["logKey"] = "mint.pem";
    const std::string file = configFile();
    std::array<Served, 3> instances{Served(file), Served(file), Served(file)};
    REQUIRE(Client(instances[0].port).call("source", "/v1/receipts", nodeOf(settled())).status == 200);
    std::vector<std::future<void>> agents;
    for (const Served& instance : instances) {
        agents.push_back(std::async(std::launch::async, [&] {
            Client client(instance.port);
            for (int i = 0; i < 20; ++i) client.call("agent", "/v1/admit", nodeOf(refund(50)));
        }));
    }
    agents.clear();
    for (Served& instance : instances) {
        instance.process.signal(SIGTERM);
        CHECK(instance.process.wait() == 0);
    }
    const Node report = verify().json();
    CHECK(report.at("problems") == listOf());
    CHECK(report.at("receipts") == Node(60));
    CHECK(report.at("unsigned") == Node(0));
}

}  // namespace
}  // namespace cac::testing
