// Locks and totals on real stores. The generated schedules cover their arithmetic; these cover what lies around it.
#include <future>

#include "core/gateway/record.hpp"
#include "core/store/migrations.hpp"
#include "core/store/running.hpp"
#include "core/store/totals.hpp"
#include "tests/gateway/stored.hpp"
#include "tests/gateway_support/bank.hpp"
#include "tests/gateway_support/held.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

constexpr Millis hourMs = 3'600'000;

struct Bank : Stored {
    std::optional<Millis> readAt;  // By default each snapshot is new.

    explicit Bank(const std::string& kind = "SQLite") : Stored(kind) {
        policy = policyOf(bankPolicy());
        grants = {{"agent", {"pay", "audit"}, {}, {}}};
    }

    [[nodiscard]] Gateway teller() const {
        Gateway teller = gateway();
        teller.snapshot = [this](const BoundProposal&) { return Snapshot{"v", {}, {}, readAt.value_or(now)}; };
        return teller;
    }
    Admission ask(const Proposal& proposal, const std::vector<SignedEnvelope>& receipts = {}) {
        return pursue(workLoopOver(store, teller(), keyOf("mint")), proposal, checked(receipts));
    }
    Presentation permitted(const Proposal& proposal, const std::vector<SignedEnvelope>& receipts = {}) {
        return {ask(proposal, receipts).signedCertificate.value(), proposal, "agent"};
    }
    // A millisecond passes afterwards.
    Dispatched send(const Presentation& shown) {
        Dispatched dispatched = dispatch(teller(), store, shown, target());
        ++now;
        return dispatched;
    }
    std::string pay(std::int64_t cents, const std::string& account = "a") {
        return summaryOf(send(permitted(payment(cents, account))));
    }
    [[nodiscard]] SignedEnvelope funded() const {
        return signReceipt(Receipt{.source = "ledger",
                                   .evidenceClass = "LEDGER",
                                   .observedAt = now,
                                   .claim = {{"balance", std::int64_t{9}}}},
                           keyOf("ledger"));
    }
    std::string totals() {
        Names values;
        listTotals(store, now, [&](const Node& total) {
            values.push_back(total.at("about").at("account").text() + "=" + compactJson(total.at("value")));
            return true;
        });
        std::ranges::sort(values);
        return join(values, " ");
    }
    bool settle(const std::string& nonce, Stage stage) {
        bool wasRunning = false;
        store.write([&](Database& database) { wasRunning = resolveRunning(database, nonce, stage, "test", now); });
        ++now;
        return wasRunning;
    }
};

Proposal checkedPayment() {
    Proposal proposal = payment(1);
    proposal.params["checked"] = true;
    return proposal;
}

}  // namespace

TEST_CASE("a lock is held from commit to end, and a refusal names its holder and spends nothing") {
    Bank it(GENERATE("SQLite", "PostgreSQL", "PgBouncer"));
    const Presentation first = it.permitted(payment(10));
    const Presentation second = it.permitted(payment(20));
    Held held(it.teller(), it.store, first);
    const Refusal refusal = it.send(second).error();
    CHECK(refusal.reason == RefusalReason::Locked);
    CHECK(refusal.holder.at("nonce").text() == held.nonce());
    CHECK(refusal.holder.at("lock").text() == "accounts/a");
    CHECK(refusal.retryAfterMs > 0);
    CHECK(summaryOf(it.send(first)) == "replayed");
    CHECK(summaryOf(it.send(it.permitted({.action = "audit", .principal = "agent"}))) == "locked");
    CHECK(it.pay(5, "*") == "succeeded");
    CHECK(it.pay(5, std::string(400'000, '%')) == "proposal");
    CHECK(it.pay(5, std::string("a\0", 2) + std::string(9000, 'x')) == "succeeded");

    CHECK(has(held.answer(Outcome::Ambiguous).detail, "cac resolve --nonce " + held.nonce()));
    it.now += 1000;
    prune(it.store, it.now);
    CHECK(has(it.send(second).error().detail, "an operator must"));
    CHECK(it.settle(held.nonce(), Stage::Failed));
    CHECK_FALSE(it.settle(held.nonce(), Stage::Succeeded));
    CHECK(logOf(it.store, "resolution").size() == 1);
    it.readAt = it.now - 2;
    CHECK(summaryOf(it.send(second)) == "overtaken");
    it.readAt = it.now + 1;
    CHECK(summaryOf(it.send(second)) == "snapshot");
    it.readAt.reset();
    CHECK(summaryOf(it.send(second)) == "succeeded");
    CHECK(logOf(it.store, "dispatch").back().at("totals") == yaml("{paid: 10}"));
    CHECK(it.count("SELECT COUNT(*) FROM cac_locks") == "0");
}

TEST_CASE("a target that answers after it was resolved still overtakes what was read before") {
    Bank it;
    Held held(it.teller(), it.store, it.permitted(payment(10)));
    CHECK(it.settle(held.nonce(), Stage::Failed));
    it.readAt = it.now++;
    held.answer(Outcome::Succeeded);
    CHECK(it.pay(1) == "overtaken");
    CHECK(logOf(it.store, "outcome").size() == 1);
}

TEST_CASE("a certificate that expires during its commit holds no lock") {
    Bank it;
    const Presentation shown = it.permitted(payment(10));
    Gateway slow = it.teller();
    int readings = 0;
    const int lastInTime = GENERATE(2, 3);  // Those of the validation, and the commit's own.
    slow.clock = [&] { return ++readings <= lastInTime ? it.now : it.now + hourMs / 2; };
    CHECK(summaryOf(dispatch(slow, it.store, shown, it.target())) == "expired");
    CHECK(it.effects == 0);
    CHECK(it.count("SELECT COUNT(*) FROM cac_running") == "0");
}

TEST_CASE("evidence from before a conflicting write never dispatches") {
    Bank it(GENERATE("SQLite", "PostgreSQL"));
    const SignedEnvelope early = it.funded();
    SECTION("under one policy") {
        const Presentation shown = it.permitted(checkedPayment(), {early});
        CHECK(it.pay(1, "b") == "succeeded");
        CHECK(summaryOf(it.send(it.permitted({.action = "audit", .principal = "agent"}))) == "succeeded");
        CHECK(it.ask(checkedPayment(), {early}).certificate);
        CHECK(it.pay(1) == "succeeded");
        const Refusal refusal = it.send(shown).error();
        CHECK(refusal.reason == RefusalReason::Overtaken);
        CHECK(refusal.needsNewEvidence);
    }
    SECTION("when the write was under a policy without that effect, that lock, or that name") {
        const std::string lacking = GENERATE("effects", "locks", "name");
        it.edit([&](Node& policy) {
            policy["actions"]["wire"] = Node(policy.at("actions").at("pay"));
            policy["actions"]["pay"].erase(lacking);
        });
        it.grants[0].actions.emplace_back("wire");
        Proposal earlier = payment(1);
        if (lacking == "name") earlier.action = "wire";
        CHECK(summaryOf(it.send(it.permitted(earlier))) == "succeeded");
        it.policy = policyOf(bankPolicy());
    }
    SECTION("when the record of that lock has been pruned") {
        CHECK(it.pay(1) == "succeeded");
        it.now += hourMs * 24 * 40;
        prune(it.store, it.now);
        CHECK(it.count("SELECT COUNT(*) FROM cac_lock_ends") == "1");
    }
    CHECK(it.ask(checkedPayment(), {early}).decision.obligations.at("funded").cause == Cause::Stale);
    CHECK(summaryOf(it.send(it.permitted(checkedPayment(), {early, it.funded()}))) == "succeeded");
    replayExported(it.store, logOf(it.store, "decision").size());
}

TEST_CASE("a variant takes its own locks and counts its own amount") {
    Bank it;
    Proposal certified = payment(10);
    certified.envelope = "any";
    const auto variant = [&](std::int64_t cents, const std::string& account) {
        Presentation shown = it.permitted(certified);
        shown.proposal.params = payment(cents, account).params;
        return shown;
    };
    Held held(it.teller(), it.store, variant(70, "b"));
    CHECK(it.totals() == "b=70");
    CHECK(it.pay(1, "b") == "locked");
    CHECK(it.pay(1, "a") == "succeeded");
    held.answer(Outcome::Succeeded);
    ++it.now;
    CHECK(summaryOf(it.send(variant(31, "b"))) == "guard");
    CHECK(summaryOf(it.send(variant(-1, "b"))) == "proposal");
    CHECK(summaryOf(it.send(variant(30, "b"))) == "succeeded");
}

TEST_CASE("a refusal says how much is left of a total, and when there will be enough") {
    Bank it;
    const Millis start = it.now;
    const Presentation late = it.permitted(payment(60));
    for (const int cents : {30, 30, 25}) {
        CHECK(it.pay(cents) == "succeeded");
        it.now += 999;
    }
    const Node inTheWay = yaml("[{total: paid, value: 85, mustFallTo: 40, left: 15}]");
    const Admission denied = it.ask(payment(60));
    CHECK(denied.headroom.totals == inTheWay);
    CHECK(denied.headroom.retryAfterMs == start + 1000 + hourMs - it.now);
    const Refusal refusal = it.send(late).error();
    CHECK(refusal.totals == inTheWay);
    CHECK(refusal.retryAfterMs == denied.headroom.retryAfterMs);
    CHECK(has(refusal.detail, "15 left; try again in"));
    CHECK(it.ask(payment(101)).headroom.totals == yaml("[{total: paid, value: 85, left: 15}]"));
    CHECK_FALSE(it.ask(payment(101)).headroom.retryAfterMs);

    it.now = start + 999 + hourMs;
    CHECK_FALSE(it.ask(payment(60)).certificate);
    ++it.now;
    CHECK(it.pay(60) == "succeeded");
    replayExported(it.store, logOf(it.store, "decision").size());
}

TEST_CASE("pruning never changes a total, even for a success that is recorded long after its commit") {
    Bank it;
    it.edit([](Node& policy) {
        policy["totals"]["paid"]["of"] = "succeeded";
        policy["actions"]["pay"].erase("locks");
    });
    Held stuck(it.teller(), it.store, it.permitted(payment(7)));
    stuck.answer(Outcome::Ambiguous);
    for (const char* account : {"a", "b", "a", "a"}) CHECK(it.pay(10, account) == "succeeded");
    it.now += 3 * hourMs;
    CHECK(it.pay(5) == "succeeded");
    prune(it.store, it.now);
    CHECK(it.count("SELECT COUNT(*) FROM cac_sums") == "2");
    CHECK(it.totals() == "a=5");
    CHECK(it.settle(stuck.nonce(), Stage::Succeeded));
    CHECK(it.totals() == "a=5");
}

TEST_CASE("a total never overflows, however much has gone through its window") {
    Bank it;
    it.edit([](Node& policy) { policy.erase("rules"); });
    for (int i = 0; i < 1100; ++i) {
        it.now += hourMs;
        REQUIRE(it.pay(largestTotal) == "succeeded");
    }
    CHECK(it.totals() == "a=9007199254740991");
    CHECK(it.pay(1) == "guard");
}

TEST_CASE("PostgreSQL times a window by its own clock") {
    Bank it("PostgreSQL");
    CHECK(it.pay(100) == "succeeded");
    it.now += 5 * hourMs;
    prune(it.store, it.now);
    CHECK(it.ask(payment(1)).decision.reason == Reason::Forbidden);
    CHECK(it.ask(payment(1)).headroom.retryAfterMs > hourMs / 2);
    it.store.write(
        [](Database& database) { database.run("UPDATE cac_sums SET committed_at = committed_at - 7300000"); });
    CHECK(it.pay(100) == "succeeded");
    prune(it.store, it.now);
    CHECK(it.totals() == "a=100");
}

TEST_CASE("a total survives a new policy, unless that changes what it counts") {
    Bank it(GENERATE("SQLite", "PostgreSQL"));
    it.edit([](Node& policy) { policy["totals"]["paid"]["windowMs"] = "2h"; });
    const PolicyPointer rival = it.policy;
    const Presentation ofRival = it.permitted(payment(1));
    it.policy = policyOf(bankPolicy());
    CHECK(it.pay(60) == "succeeded");
    it.edit([](Node& policy) {
        policy["definitions"]["price"] = "(params . cents)";
        policy["totals"]["paid"]["sum"] = "price";
    });
    CHECK(it.pay(40) == "succeeded");
    CHECK(it.ask(payment(1)).decision.reason == Reason::Forbidden);

    for (const char* change :
         {"{definitions: {price: params.cents / 2}}", "{totals: {paid: {actions: [pay], sum: price, windowMs: 1h}}}",
          "{totals: {paid: {actions: [pay], sum: price, per: [account], windowMs: 1h, of: running}}}"}) {
        Node policy = it.policy->document.root;
        for (const Node changed = yaml(change); const Member& member : changed.members())
            policy[member.key] = member.value;
        CHECK_THROWS_WITH(requireSameTotals(it.store, *policyOf(policy)), Catch::Contains("needs a new name"));
    }
    it.edit([](Node& policy) { policy["actions"]["pay"]["params"]["account"]["type"] = "int"; });
    CHECK_THROWS_WITH(requireSameTotals(it.store, *it.policy), Catch::Contains("another type"));
    it.policy = rival;
    CHECK(summaryOf(it.send(ofRival)) == "policy");
    CHECK(it.ask(payment(1)).decision.verdict == Verdict::Abort);
}

TEST_CASE("an action that needs a store is not admitted without one") {
    const Bank it;
    CHECK_THROWS_WITH(decide({it.teller(), keyOf("mint")}, payment(1)), Catch::Contains("needs a store"));
}

TEST_CASE("instances that start at once on a released store all enforce one total") {
    const Scratch scratch;
    const std::string location = newStore(GENERATE("SQLite", "PostgreSQL"), scratch);
    restoreVersion1(location);
    if (GENERATE(1, 2) == 2) {
        const auto database = isPostgresUrl(location) ? connectToPostgres(location) : connectToSqlite(location);
        migrations()[1](*database);
        database->run("UPDATE cac_state SET version = 2");
    }
    Bank it;
    it.edit([](Node& policy) { policy["actions"]["pay"].erase("locks"); });
    std::vector<std::future<std::string>> instances;
    for (int i = 0; i < 8; ++i) {
        instances.push_back(std::async(std::launch::async, [&, shown = it.permitted(payment(30))] {
            Store store(location);
            return summaryOf(
                dispatch(it.teller(), store, shown, [](const auto&) { return Response{Outcome::Succeeded}; }));
        }));
    }
    ByName<int> results;
    for (auto& instance : instances) ++results[instance.get()];
    CHECK(results == ByName<int>{{"guard", 5}, {"succeeded", 3}});
}
