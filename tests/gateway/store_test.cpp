// One conformance suite for both kinds of store, and then what can go wrong with each.
#include <atomic>
#include <catch2/catch.hpp>
#include <future>

#include "checker/cases/replay.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/escalation.hpp"
#include "core/gateway/record.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"
#include "core/store/revocation.hpp"
#include "tests/gateway_support/background.hpp"
#include "tests/gateway_support/shop.hpp"

using namespace cac;
using namespace cac::gateway;
using namespace cac::testing;

namespace {

struct Stored : Shop {
    Scratch scratch;
    std::string location;
    Store store;

    explicit Stored(const std::string& kind) : location(newStore(kind, scratch)), store(location) {}

    std::string present(const Presentation& shown) { return summaryOf(dispatch(gateway(), store, shown, target())); }
    // Through a connection of its own, as another instance would.
    std::string verdictElsewhere(const Proposal& proposal) const {  // NOLINT(modernize-use-nodiscard)
        Store other(location);
        const Decision decision = pursue(loop(other), proposal).decision;
        return std::string(nameOf(decision.verdict)) + " " + std::string(nameOf(decision.reason));
    }
    Delivery::Status give(const SignedEnvelope& receipt, std::int64_t room = 100) {
        return deliver(store, *policy, receipt, now, room).status;
    }
    void revokeOne(Revocable kind, const std::string& name) {
        store.write([&](Database& database) { revoke(database, {kind, name}, "test", now); });
    }
    std::string count(const char* sql) {
        std::string value;
        store.read([&](Database& database) { value = database.run(sql).rows.at(0).at(0); });
        return value;
    }
};

void replayExported(Store& store, std::size_t expected) {
    std::size_t cases = 0;
    exportCases(store, 0, [&](const Node& exported) {
        ++cases;
        CHECK(exported.at("expect").find("verdict") != nullptr);
        CHECK(join(replay(orThrow(loadCase(documentOf(jsonOf(compactJson(exported)))))).problems, "; ").empty());
    });
    CHECK(cases == expected);
}

}  // namespace

TEST_CASE("every store") {
    const std::string kind = GENERATE("SQLite", "PostgreSQL");
    INFO(kind);
    Stored it(kind);

    SECTION("dispatches each certificate once among racing threads and connections") {
        std::vector<Presentation> certificates;
        for (int i = 0; i < 20; ++i) certificates.push_back(it.permit(refund(50)));
        Store other(it.location);
        std::atomic<int> effects = 0;
        const Target count = [&](const ValidatedOperation&) {
            ++effects;
            return Response{Outcome::Succeeded};
        };
        std::vector<std::future<void>> workers;
        for (int i = 0; i < 8; ++i) {
            workers.push_back(std::async(std::launch::async, [&, store = i % 2 == 0 ? &other : &it.store] {
                for (const auto& shown : certificates) std::ignore = dispatch(it.gateway(), *store, shown, count);
            }));
        }
        for (auto& worker : workers) worker.get();
        CHECK(effects == 20);
        CHECK(logOf(it.store, "dispatch").size() == 20);
        CHECK(logOf(it.store, "refusal").size() == 140);
    }

    SECTION("gives one dispatch for one approval, however many certificates were minted") {
        const Presentation first = it.permit(refund(200));
        const Presentation second = it.permit(refund(200));
        const SignedEnvelope approval = it.approval(refund(200));
        const Millis start = it.now;
        CHECK(it.present(first) == "succeeded");
        CHECK(it.present(second) == "approval-spent");
        CHECK(it.present(first) == "replayed");
        CHECK(it.present(it.permit(refund(200, "again"))) == "succeeded");

        it.now = start + 1'200'010;
        CHECK(it.present(it.permit(refund(200))) == "approval-spent");
        it.now = start + 5'000'000;
        prune(it.store, it.now);
        Node lenient = shopPolicy();
        lenient["obligations"].as<Node::List>()->at(1)["maxFreshnessMs"] = 9'000'000;
        it.policy = policyOf(lenient);
        const auto revived =
            pursueAndDispatch(it.loop(it.store), refund(200), it.target(), it.checked({it.settled(), approval}));
        CHECK(summaryOf(revived.dispatched.value()) == "approval-spent");
        CHECK(it.present(it.permit(refund(200))) == "succeeded");
        CHECK(it.effects == 3);
    }

    SECTION("never lets a pruned nonce live again, nor blocks the future, whatever the clock does") {
        const Presentation shown = it.permit(refund(50));
        CHECK(it.present(shown) == "succeeded");
        prune(it.store, it.now + 600'000);
        CHECK(it.count("SELECT COUNT(*) FROM cac_nonces") == "1");
        prune(it.store, it.now + 99'000'000'000);
        CHECK(it.count("SELECT COUNT(*) FROM cac_nonces") == "0");
        prune(it.store, it.now - 99'000'000'000);
        CHECK(it.present(shown) == "expired");
        it.now += 1;
        CHECK(it.present(it.permit(refund(50))) == "succeeded");
    }

    SECTION("honours revocations until they are lifted") {
        const Presentation shown = it.permit(refund(50));
        it.revokeOne(Revocable::Source, "lead");
        it.revokeOne(Revocable::Subject, std::string("agent\0'; --", 11));
        const std::string nonce = jsonOf(shown.certificate.payload).at("nonce").text();
        for (const Revocation& revocation :
             {Revocation{Revocable::Nonce, nonce}, {Revocable::Subject, "agent"}, {Revocable::Source, "ledger"}}) {
            it.revokeOne(revocation.kind, revocation.name);
            CHECK(it.present(shown) == "revoked");
            it.store.write([&](Database& database) { CHECK(liftRevocation(database, revocation, "test", it.now)); });
        }
        CHECK(it.present(shown) == "succeeded");
    }

    SECTION("drops a revoked source's support, but not its dissent") {
        it.give(it.settled());
        CHECK(it.verdictElsewhere(refund(50)) == "PERMIT admitted");
        it.revokeOne(Revocable::Source, "ledger");
        CHECK(it.verdictElsewhere(refund(50)) == "DEFER unresolved");
        it.give(it.settled(true, "auditor"));
        CHECK(it.verdictElsewhere(refund(50)) == "PERMIT admitted");
        it.give(it.settled(false));
        CHECK(it.verdictElsewhere(refund(50)) == "DEFER unresolved");
        it.revokeOne(Revocable::Subject, "agent");
        CHECK(it.verdictElsewhere(refund(50)) == "DENY unauthorized");
        replayExported(it.store, 5);
    }

    SECTION("shows dissent to every admission, and no flood evicts it") {
        const WorkLoop loop = it.loop(it.store);
        CHECK(pursue(loop, refund(50), it.checked({it.settled()})).certificate);
        it.give(it.settled(false, "auditor"), 5);
        for (int i = 0; i < 12; ++i) {
            it.now += 1;
            CHECK(it.give(it.settled(true, "ledger"), 5) == Delivery::Status::Stored);
            CHECK(it.give(it.settled(true, "auditor"), 5) == Delivery::Status::Stored);
        }
        CHECK(it.count("SELECT COUNT(*) FROM cac_receipts") == "10");
        CHECK(pursue(loop, refund(50), it.checked({it.settled()})).decision.reason == Reason::Violated);
        CHECK(it.verdictElsewhere(refund(50)) == "DENY violated");
        prune(it.store, it.now + 2'000'000);
        CHECK(it.count("SELECT COUNT(*) FROM cac_receipts") == "0");
    }

    SECTION("permits nothing that turned-away dissent could have stopped") {
        it.state.version = "v0";
        CHECK(it.give(it.settled(false, "auditor"), 1) == Delivery::Status::Stored);
        it.state.version = "v1";
        it.give(it.settled());
        CHECK(it.verdictElsewhere(refund(50)) == "PERMIT admitted");
        CHECK(it.give(it.settled(false, "auditor"), 1) == Delivery::Status::Full);
        CHECK(it.verdictElsewhere(refund(50)) == "ABORT budget");
        it.now += 900'011;
        it.give(it.settled());
        CHECK(it.verdictElsewhere(refund(50)) == "PERMIT admitted");
    }

    SECTION("takes only receipts that can count") {
        SignedEnvelope forged = it.settled();
        forged.signatures[0][0] ^= 1;
        CHECK(it.give(forged) == Delivery::Status::Rejected);
        CHECK(it.give(it.settled(true, "lead")) == Delivery::Status::Rejected);
        CHECK(deliver(it.store, *it.policy, it.settled(), it.now + 2'000'000).status == Delivery::Status::Rejected);
        CHECK(deliver(it.store, *it.policy, it.settled(), it.now - 2'000'000).status == Delivery::Status::Rejected);
        CHECK(it.give(it.settled()) == Delivery::Status::Stored);
        CHECK(it.give(it.settled()) == Delivery::Status::Stored);
        CHECK(it.count("SELECT COUNT(*) FROM cac_receipts") == "1");
    }

    SECTION("keeps an escalation until it is answered, and logs decisions that replay") {
        Proposal proposal = refund(200, std::string("Ü \0 '$1", 8));
        it.give(it.settled());
        CHECK(it.verdictElsewhere(proposal) == "ESCALATE unresolved");
        CHECK(it.verdictElsewhere(proposal) == "ESCALATE unresolved");
        auto pending = pendingEscalations(it.store, *it.policy, it.now);
        REQUIRE(pending.size() == 1);
        const Escalation escalation = readEscalation(*it.policy, pending[0]);
        CHECK_THROWS_WITH(answerEscalation(*it.policy, escalation, "ledger", true, {}, it.now),
                          Catch::Contains("awaits nothing"));
        CHECK_THROWS_WITH(answerEscalation(*it.policy, escalation, "lead", false, Values{{"approved", true}}, it.now),
                          Catch::Contains("no claim at hand"));
        it.give(signReceipt(answerEscalation(*it.policy, escalation, "lead", true, {}, it.now).at(0), keyOf("lead")));
        CHECK(it.verdictElsewhere(proposal) == "PERMIT admitted");
        CHECK(pendingEscalations(it.store, *it.policy, it.now).empty());
        pending[0]["proposal"]["params"]["cents"] = 101;
        CHECK_THROWS_WITH(readEscalation(*it.policy, pending[0]), Catch::Contains("does not have the digest"));

        proposal.action = "unknown";
        CHECK(it.verdictElsewhere(proposal) == "DENY schema");
        it.state.about.clear();
        CHECK(it.verdictElsewhere(refund(50)) == "ABORT snapshot");
        replayExported(it.store, 5);
    }

    SECTION("refuses a schema of a later version") {
        it.store.write([](Database& database) { database.run("UPDATE cac_state SET version = 2"); });
        CHECK_THROWS_WITH(Store(it.location), Catch::Contains("schema version 2"));
    }
}

TEST_CASE("a store, a certificate and a receipt of version 1 are still understood") {
    const std::string kind = GENERATE("SQLite", "PostgreSQL");
    const Scratch scratch;
    const std::string location = newStore(kind, scratch);
    const Names statements = linesOf(contentsOf(sourcePath("tests/gateway/version1/store.sql")));
    {
        const auto database = kind == "SQLite" ? connectToSqlite(location) : connectToPostgres(location);
        for (const std::string& line : statements) {
            if (!line.starts_with("/*") || line.starts_with("/* " + kind)) database->run(line.c_str());
        }
    }
    const auto file = [](const std::string& name) {
        return orThrow(readEnvelopeFile(sourcePath("tests/gateway/version1/" + name)));
    };
    Store store(location);
    Shop shop;
    shop.policy = policyOf(orThrow(readDocument(sourcePath("tests/gateway/version1/policy.json"))).root);
    const auto present = [&](const std::string& name, std::int64_t cents) {
        return summaryOf(dispatch(shop.gateway(), store, {file(name), refund(cents), "agent"}, shop.target()));
    };
    replayExported(store, 4);
    CHECK(present("spent-certificate.json", 200) == "replayed");
    CHECK(present("twin-certificate.json", 200) == "approval-spent");
    CHECK(present("certificate.json", 50) == "succeeded");
    CHECK(shop.checked({file("receipt.json")})[0].authentic());
    CHECK(pursue(shop.loop(store), refund(60)).certificate);
    CHECK(readEscalation(*shop.policy, pendingEscalations(store, *shop.policy, shop.now).at(0)).awaited.size() == 1);
    store.read([](Database& database) { CHECK(revokedNames(database, Revocable::Subject) == NameSet{"retired"}); });
}

TEST_CASE("an unreachable PostgreSQL refuses dispatch, and the store recovers by itself") {
    Stored it("PostgreSQL");
    const Presentation spent = it.permit(refund(50));
    const Presentation fresh = it.permit(refund(50));
    CHECK(it.present(spent) == "succeeded");
    sharedPostgres().crash();
    CHECK(it.present(fresh) == "store");
    CHECK_THROWS_AS(pursue(it.loop(it.store), refund(50)), StoreError);
    sharedPostgres().start();
    CHECK(it.present(spent) == "replayed");
    CHECK(it.present(fresh) == "succeeded");
    CHECK_THROWS_WITH(Store("postgresql://me:secret@[oops"), !Catch::Contains("secret"));
}

TEST_CASE("a commit that happened but was not confirmed refuses dispatch") {
    const std::string interrupt = GENERATE("pg_terminate_backend", "pg_cancel_backend");
    Postgres& cluster = sharedPostgres();
    Stored it("PostgreSQL");
    const Presentation shown = it.permit(refund(50));
    // Waiting for a standby that does not exist holds each commit between the disk and the answer.
    const auto awaitStandbys = [&](const std::string& names) {
        cluster.query("ALTER SYSTEM SET synchronous_standby_names = '" + names + "'");
        cluster.crash();
        cluster.start();
        cluster.query("CHECKPOINT");  // The checkpointer is who announces the setting.
    };
    awaitStandbys("absent");
    auto attempt = std::async(std::launch::async, [&] { return it.present(shown); });
    CHECK(eventually([&] {
        return cluster.query("SELECT " + interrupt + "(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'") == "t";
    }));
    CHECK(attempt.get() == "store");
    awaitStandbys("");
    CHECK(it.present(shown) == "replayed");
    CHECK(it.effects == 0);
}

TEST_CASE("SQLite is never a store that forgets") {
    CHECK_THROWS_AS(Store(":memory:"), BadInput);
    CHECK_THROWS_AS(Store(""), BadInput);
    CHECK_THROWS_AS(Store("mysql://127.0.0.1/store"), BadInput);
    Stored it("SQLite");
    CHECK_THROWS_AS(Store(it.scratch.write("notes.txt", std::string(200, 'x'))), StoreError);
    CHECK(contentsOf(it.scratch / "notes.txt") == std::string(200, 'x'));
    std::filesystem::remove(it.location);
    CHECK(it.present(it.permit(refund(50))) == "store");
    CHECK(it.present(it.permit(refund(50))) == "store");
}
