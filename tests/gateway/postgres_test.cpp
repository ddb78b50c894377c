// What can go wrong with PostgreSQL, on real servers.
#include <future>

#include "tests/gateway/stored.hpp"

using namespace cac;
using namespace cac::gateway;
using namespace cac::testing;

namespace {

void awaitCopy(const Postgres& standby, const Postgres& primary) {
    const std::string written = primary.query("SELECT pg_current_wal_lsn()");
    REQUIRE(eventually([&] { return standby.query("SELECT pg_last_wal_replay_lsn() >= '" + written + "'") == "t"; }));
}

// A database in which each role has a schema of its own name, which comes first in its search path.
struct PerUserSchemas : Shop {
    Postgres& cluster = sharedPostgres();
    std::string database = cluster.newDatabase();

    PerUserSchemas() {
        for (const std::string role : {"alice", "bob", "carol"}) {
            query("CREATE ROLE " + roleOf(role) + " LOGIN; CREATE SCHEMA AUTHORIZATION " + roleOf(role));
        }
    }
    [[nodiscard]] std::string roleOf(const std::string& name) const { return name + "_" + database; }
    [[nodiscard]] std::string urlOf(const std::string& name) const { return cluster.url(roleOf(name), database); }
    std::string query(const std::string& sql) const {  // NOLINT(modernize-use-nodiscard)
        return cluster.query(sql, database);
    }
    void shareSchemaOf(const std::string& name) const {
        query("GRANT USAGE ON SCHEMA " + roleOf(name) + " TO PUBLIC; GRANT ALL ON ALL TABLES IN SCHEMA " +
              roleOf(name) + " TO PUBLIC");
    }
    [[nodiscard]] std::string stores() const {
        return query("SELECT COUNT(*) FROM pg_tables WHERE tablename = 'cac_state'");
    }
    std::string presentAt(const std::string& url, const Presentation& shown) {
        Store store(url);
        return summaryOf(dispatch(gateway(), store, shown, target()));
    }
};

}  // namespace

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

TEST_CASE("a standby is never taken for the store, and a failover that loses dissent is noticed") {
    Postgres primary;
    Postgres standby(&primary);
    Stored it(postgresUrl({standby.port(), primary.port()}) + "&target_session_attrs=any");
    const WorkLoop loop = it.loop(it.store);
    it.give(it.settled());
    CHECK(pursue(loop, refund(50)).certificate);
    awaitCopy(standby, primary);

    CHECK_THROWS_WITH(Store(standby.url()), Catch::Contains("no primary could be reached"));
    CHECK(linesOf(testing::cac({"log", "show", "--store", standby.url()}).out).size() == 1);
    const Pooler beforeStandby(standby);
    CHECK_THROWS_AS(Store(beforeStandby.url()), StoreError);

    standby.query("ALTER SYSTEM SET primary_conninfo = ''");
    standby.crash();
    standby.start();
    CHECK(it.give(it.settled(false, "auditor")) == Delivery::Status::Stored);
    CHECK(it.verdictElsewhere(refund(50)) == "DENY violated");
    CHECK(pursue(loop, refund(50)).decision.reason == Reason::Violated);

    primary.crash();
    CHECK_THROWS_WITH(pursue(loop, refund(50)), Catch::Contains("no primary could be reached"));
    standby.query("SELECT pg_promote()");
    CHECK_THROWS_WITH(pursue(loop, refund(50)), Catch::Contains("lacks commits"));
    CHECK(it.present(it.permit(refund(50))) == "store");

    standby.crash();
    primary.start();
    CHECK(pursue(loop, refund(50)).decision.reason == Reason::Violated);
}

TEST_CASE_METHOD(PerUserSchemas, "one database is one store, whichever role connects") {
    const Presentation spent = permit(refund(50));
    CHECK(presentAt(urlOf("alice"), spent) == "succeeded");
    CHECK_THROWS_WITH(Store(urlOf("bob")), Catch::Contains("which this role may not use"));
    const Names revoking{"revoke", "--store", urlOf("carol"), "--subject", "agent"};
    CHECK(testing::cac(revoking).exitCode == 1);

    shareSchemaOf("alice");
    CHECK(presentAt(urlOf("bob"), spent) == "replayed");
    query("ALTER ROLE " + roleOf("bob") + " SET search_path = " + roleOf("bob"));
    CHECK(presentAt(urlOf("bob"), spent) == "replayed");
    CHECK(presentAt(urlOf("bob") + "&options=-csearch_path%3D%22$user%22", spent) == "replayed");
    Names fromEnvironment{"env", "PGOPTIONS=-csearch_path=" + roleOf("carol"), programPath("cac")};
    fromEnvironment.insert(fromEnvironment.end(), revoking.begin(), revoking.end());
    CHECK(run(fromEnvironment).exitCode == 0);
    CHECK(presentAt(urlOf("alice"), permit(refund(50))) == "revoked");
    CHECK(stores() == "1");
}

TEST_CASE_METHOD(PerUserSchemas, "roles that start at once make one store") {
    std::vector<std::future<bool>> starting;
    for (const std::string role : {"alice", "bob", "carol"}) {
        query("ALTER ROLE " + roleOf(role) + " SUPERUSER");
    }
    for (const std::string role : {"alice", "bob", "carol"}) {
        starting.push_back(std::async(std::launch::async, [url = urlOf(role)] { return Store(url).isNew(); }));
    }
    int makers = 0;
    for (auto& instance : starting) makers += instance.get() ? 1 : 0;
    CHECK(makers == 1);
    CHECK(stores() == "1");
}

TEST_CASE_METHOD(PerUserSchemas, "a store that is asked for by name stands beside the database's own") {
    const std::string plain = cluster.url("cac", database);
    query(R"(CREATE SCHEMA "a ""b""; --")");
    const Presentation shown = permit(refund(50));
    CHECK(presentAt(plain, shown) == "succeeded");
    CHECK(presentAt(plain + "&schema=a%20%22b%22;%20--", shown) == "succeeded");
    CHECK(presentAt(plain, shown) == "replayed");
    CHECK(presentAt(plain + "&schema=public", shown) == "replayed");
    CHECK_THROWS_WITH(Store(plain + "&schema=pubic"), Catch::Contains(R"(no schema "pubic")"));
    CHECK(stores() == "2");
}

TEST_CASE_METHOD(PerUserSchemas, "a released store is found where it is, and several are refused") {
    restoreVersion1(urlOf("alice"));
    shareSchemaOf("alice");
    CHECK(linesOf(testing::cac({"log", "show", "--store", urlOf("bob")}).out).size() == 7);
    CHECK_THROWS_WITH(Store(urlOf("bob")), Catch::Contains("only its owner can migrate it"));
    CHECK_FALSE(Store(urlOf("alice")).isNew());
    CHECK(presentAt(urlOf("bob"), permit(refund(200))) == "approval-spent");

    restoreVersion1(urlOf("carol"));
    for (const std::string role : {"alice", "bob", "carol"}) {
        CHECK_THROWS_WITH(Store(urlOf(role)), Catch::Contains(quoteAll({roleOf("alice"), roleOf("carol")})));
    }
    CHECK_FALSE(Store(urlOf("carol") + "&schema=" + roleOf("carol")).isNew());
    CHECK_THROWS_WITH(Store(urlOf("alice")), Catch::Contains("several stores"));
}

TEST_CASE("a search path that PgBouncer drops does not lead to another store") {
    const Pooler pooler(sharedPostgres());
    CHECK_THROWS_WITH(Store(pooler.url() + "&options=-csearch_path%3D" + sharedPostgres().newSchema()),
                      Catch::Contains("did not reach the server"));
}
