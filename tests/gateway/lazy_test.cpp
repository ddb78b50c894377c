#include <random>

#include "core/gateway/lazy_dispatch.hpp"
#include "core/store/chain.hpp"
#include "tests/gateway/stored.hpp"
#include "tests/gateway_support/bank.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

Proposal inspection(const std::string& order = "17") {
    return {.action = "inspect", .principal = "agent", .params = {{"order", order}}};
}

struct Lazy : Stored {
    using Stored::Stored;
    std::atomic<int> failures = 0;
    LazyLog log{store, [this](const StoreError&) { ++failures; }};

    bool runs(const Proposal& proposal) { return dispatchLazily(loop(store), log, proposal, target()).has_value(); }
    void change(const char* sql) {
        store.write([&](Database& database) { database.run(sql); });
    }
};

void checkOneChain(Store& store) {
    ChainHead head;
    readLog(store, 0, [&](const Node& row) {
        REQUIRE(row.at("link") == Node(head.link + 1));
        REQUIRE(row.at("previous").text() == head.hash);
        head = {head.link + 1, hashOfRow(row)};
    });
}

}  // namespace

TEST_CASE("a call runs lazily exactly if it would otherwise run on no evidence, and leaves the same rows") {
    Lazy it(GENERATE("SQLite", "PostgreSQL"));
    it.edit([](Node& policy) {
        policy["rules"].push(yaml("{id: secret, actions: [inspect], when: params.order == '1', deny: No.}"));
        policy["rules"].push(yaml("{id: careful, actions: [inspect], when: params.order == '17', require: [settled]}"));
        policy["rules"].push(yaml("{id: live, actions: [inspect], when: disputed, deny: Not now.}"));
    });
    it.give(it.settled());
    Store elsewhere(it.location);
    const std::vector<Grant> granted = it.grants;
    std::mt19937 random(7);
    std::size_t ran = 0;
    for (int step = 0; step < 150; ++step) {
        // The world stays as it is, or changes between the admission's snapshot and the dispatch's.
        const auto mishap = random() % 8;
        const auto when = static_cast<int>(random() % 2);
        const std::string order = Names{"1", "17", "2", "2", "2"}.at(random() % 5);
        int snapshots = 0;
        WorkLoop loop = it.loop(it.store);
        loop.controller.gateway.snapshot = [&](const BoundProposal&) {
            if (snapshots++ != when) return it.state;
            if (mishap == 0) it.grants.clear();
            if (mishap == 1) it.state.facts["disputed"] = true;
            if (mishap == 2) it.now += 700'000;
            if (mishap == 3) elsewhere.write([&](Database& one) { revoke(one, {Revocable::Subject, "agent"}, "", 0); });
            return it.state;
        };
        const auto reset = [&, start = it.now] {
            snapshots = 0;
            it.now = start;
            it.grants = granted;
            it.state = {"v1", {{"order", order}}, {{"disputed", false}}};
            elsewhere.write([](Database& one) { liftRevocation(one, {Revocable::Subject, "agent"}, "", 0); });
        };
        reset();
        const Attempt usual = pursueAndDispatch(loop, inspection(order), it.target());
        const bool expected = usual.dispatched && *usual.dispatched && usual.admission.decision.obligations.empty();
        reset();
        it.effects = 0;
        INFO("mishap " << mishap << " at " << when << ", order " << order);
        REQUIRE(dispatchLazily(loop, it.log, inspection(order), it.target()).has_value() == expected);
        REQUIRE(it.effects == (expected ? 1 : 0));
        ran += expected ? 1 : 0;
        reset();
    }
    it.log.flush();
    const std::vector<Node> dispatches = logOf(it.store, "dispatch");
    CHECK(ran > 20);
    CHECK(std::ranges::count(dispatches, Node(true), [](const Node& row) { return row.at("lazy"); }) ==
          static_cast<std::ptrdiff_t>(ran));
    CHECK(logOf(it.store, "outcome").size() == dispatches.size());
    replayExported(it.store, 150 + ran);
    checkOneChain(it.store);
}

TEST_CASE("an action with locks, totals or effects is never logged lazily") {
    Node document = bankPolicy();
    document["actions"]["fix"] = yaml("{params: {account: {type: string}}, disturbs: [balance]}");
    document["actions"]["counted"] = yaml("{}");
    document["actions"]["look"] = yaml("{}");
    document["totals"]["calls"] = yaml("{actions: [counted]}");
    const PolicyPointer policy = policyOf(document);
    for (const char* action : {"pay", "audit", "fix", "counted", "unknown"}) CHECK(checkMereRead(*policy, action));
    CHECK_FALSE(checkMereRead(*policy, "look"));
}

TEST_CASE("while its rows cannot be written nothing more runs lazily, and they are kept") {
    Lazy it;
    it.change("CREATE TRIGGER full BEFORE INSERT ON cac_log BEGIN SELECT RAISE(FAIL, 'disk full'); END");
    CHECK(it.runs(inspection()));
    it.log.flush();
    it.log.flush();
    CHECK_FALSE(it.runs(inspection()));
    it.change("DROP TRIGGER full");
    it.log.flush();
    CHECK(it.runs(inspection()));
    it.log.flush();
    CHECK(it.failures == 1);
    CHECK(logOf(it.store, "outcome").size() == 2);
    checkOneChain(it.store);
}

TEST_CASE("a lazy batch whose commit was not confirmed is logged once") {
    Lazy it;
    it.log.add([isFirst = true](Database& database) mutable {
        appendToLog(database, logEntry("outcome", 0));
        if (!std::exchange(isFirst, false)) return;
        database.commit();
        throw StoreError("the answer was lost");
    });
    it.log.flush();
    it.log.flush();
    CHECK(it.log.hasRoom());
    CHECK(logOf(it.store, "outcome").size() == 1);
}
