// One conformance suite for every kind of store, and then what can go wrong with a file.
#include <sys/stat.h>

#include <atomic>
#include <catch2/catch.hpp>
#include <future>
#include <thread>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/escalation.hpp"
#include "core/gateway/record.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"
#include "core/store/revocation.hpp"
#include "tests/gateway/stored.hpp"

using namespace cac;
using namespace cac::gateway;
using namespace cac::testing;

TEST_CASE("every store") {
    const std::string kind = GENERATE("SQLite", "PostgreSQL", "PgBouncer");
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

    SECTION("refuses a schema of a later version, also once it is open") {
        it.store.write([](Database& database) { database.run("UPDATE cac_state SET version = 99"); });
        CHECK_THROWS_WITH(Store(it.location), Catch::Contains("schema version 99"));
        CHECK(it.present(it.permit(refund(50))) == "store");
    }

    SECTION("never uses the sequence number of an archived entry again") {
        it.revokeOne(Revocable::Subject, "first");
        it.revokeOne(Revocable::Subject, "second");
        it.store.write([](Database& database) { database.run("DELETE FROM cac_log"); });
        it.revokeOne(Revocable::Subject, "third");
        CHECK(logOf(it.store, "revocation").at(0).at("sequence") == Node(3));
    }
}

TEST_CASE("a decision is logged with the receipts that it needs to replay, and no others") {
    Stored it;
    const auto repeat = [&](bool truly, const std::string& source) {
        for (int i = 0; i < 40; ++i, ++it.now) it.give(it.settled(truly, source));
    };
    const auto logged = [&](const std::string& verdict) {
        CHECK(it.verdictElsewhere(refund(50)) == verdict);
        return logOf(it.store, "decision").back().at("receipts").items().size();
    };
    repeat(true, "ledger");
    CHECK(logged("PERMIT admitted") == 1);
    it.state.version = "v2";
    CHECK(logged("DEFER unresolved") == 1);  // For the cause, "version".
    repeat(false, "ledger");
    CHECK(logged("DENY violated") == 1);
    repeat(true, "auditor");
    CHECK(logged("DEFER unresolved") == 2);  // Both sides of the conflict.
    replayExported(it.store, 4);
}

TEST_CASE("callers who queue for a locked store each give up by their own limit") {
    const auto countGivingUp = [](const std::string& location) {
        Store store(location);
        auto holder = isPostgresUrl(location) ? connectToPostgres(location) : connectToSqlite(location);
        holder->begin(Access::Write, storeDeadline());
        if (isPostgresUrl(location)) holder->run("SET LOCAL idle_in_transaction_session_timeout = 0");
        std::atomic<int> givenUp = 0;
        std::vector<std::future<void>> callers;
        for (int i = 0; i < 3; ++i) {
            callers.push_back(std::async(std::launch::async, [&] {
                try {
                    store.write([](Database&) {});
                } catch (const StoreError&) {
                    ++givenUp;
                }
            }));
            std::this_thread::sleep_for(std::chrono::milliseconds(100));
        }
        // One whose limit began only when the first gave up would still be there to find the lock free.
        const auto release = storeDeadline() + std::chrono::seconds(5);
        for (auto& caller : callers) caller.wait_until(release);
        holder.reset();
        callers.clear();
        store.write([](Database&) {});
        return givenUp.load();
    };
    const Scratch scratch;
    auto inPostgres = std::async(std::launch::async, countGivingUp, newStore("PostgreSQL", scratch));
    CHECK(countGivingUp(newStore("SQLite", scratch)) == 3);
    CHECK(inPostgres.get() == 3);
}

TEST_CASE("a store, a certificate and a receipt of version 1 are still understood") {
    const std::string kind = GENERATE("SQLite", "PostgreSQL");
    const Scratch scratch;
    const std::string location = newStore(kind, scratch);
    restoreVersion1(location);
    const auto versionNow = [&] {
        std::string version;
        Store(location, Store::Use::ReadLog).read([&](Database& database) {
            version = database.run("SELECT version FROM cac_state").rows.at(0).at(0);
        });
        return version;
    };
    const std::string log = testing::cac({"log", "show", "--store", location}).out;
    CHECK(linesOf(log).size() == 7);
    CHECK(versionNow() == "1");

    std::vector<std::future<bool>> starting;
    for (int i = 0; i < 8; ++i)
        starting.push_back(std::async(std::launch::async, [&] { return Store(location).isNew(); }));
    for (auto& instance : starting) CHECK_FALSE(instance.get());
    CHECK(versionNow() == "6");
    CHECK(testing::cac({"log", "show", "--store", location}).out == log);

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
    store.read([&](Database& database) {
        CHECK(revokedNames(database, Revocable::Subject) == NameSet{"retired"});
        CHECK(answersTo(database, *shop.policy, bindProposal(*shop.policy, refund(200)).value().digest).size() == 1);
    });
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

TEST_CASE("a new SQLite store and its journals are their owner's alone, also behind a link") {
    const Scratch scratch;
    std::filesystem::create_symlink(scratch / "store.db", scratch / "link.db");
    const mode_t before = umask(0);
    Store store(scratch / GENERATE("store.db", "link.db"));
    umask(before);
    for (const std::string name : {"store.db", "store.db-wal", "store.db-shm"}) {
        CHECK(std::filesystem::status(scratch / name).permissions() == std::filesystem::perms(0600));
    }
}
