// Whether the complete path with a lock and a total slows down as dispatches add up, all within the total's window.
#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/bank.hpp"

namespace cac::gateway_bench {
namespace {

// Every payment counts in one total, and half of the earlier ones locked an account of their own.
class History {
public:
    explicit History(std::int64_t dispatches) {
        Node policy = testing::bankPolicy();
        policy["totals"]["paid"].erase("per");
        policy["rules"] =
            testing::yaml("[{id: cap, actions: [pay], when: totals.paid + params.cents > 2000000, deny: Over.}]");
        shop_.policy = testing::policyOf(policy);
        shop_.grants = {{"agent", {"pay"}, {}, {}}};
        open();
        time();
        store_.reset();
        repeatTheFirst(dispatches - 1);
        open();
        if (decide(loop_->controller, testing::payment(1, "a")).request.totals.at("paid") != Value(dispatches))
            throw std::runtime_error("the total does not count the history");
    }

    // From the proposal to the recorded end, in microseconds. Every other payment locks a new account.
    double time(clockid_t clock = CLOCK_MONOTONIC) {
        shop_.state = {"v", {}, {}, ++shop_.now};
        const Proposal proposal = testing::payment(1, shop_.now % 2 == 0 ? "a" : std::to_string(shop_.now));
        const Stopwatch watch(clock);
        const auto attempt = pursueAndDispatch(loop_.value(), proposal, shop_.target());
        if (!attempt.dispatched || !*attempt.dispatched) throw std::runtime_error("the path did not reach its target");
        return watch.microseconds();
    }

private:
    void open() { loop_.emplace(shop_.loop(store_.emplace(scratch_ / "store.db"))); }

    // Making a million dispatches would take many minutes, so this writes the rows that they leave, one millisecond
    // apart: each one's nonce, sum and lock's end. Of its three rows in the log, which only grows at its end, one.
    void repeatTheFirst(std::int64_t times) {
        const auto database = gateway::connectToSqlite(scratch_ / "store.db");
        for (const char* setting :
             {"PRAGMA journal_mode = OFF", "PRAGMA cache_size = -200000", "PRAGMA temp_store = MEMORY"})
            database->run(setting);
        database->run("BEGIN");
        database->run(
            "CREATE TEMP TABLE turns AS WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < $1)"
            " SELECT n FROM up",
            {times});
        database->run(
            "INSERT INTO cac_nonces SELECT lower(hex(randomblob(16))), expires_at + n FROM cac_nonces, turns");
        database->run(
            "INSERT INTO cac_sums SELECT name, instance, committed_at + n, through + n, about FROM cac_sums, turns");
        database->run(
            "INSERT INTO cac_lock_ends SELECT lower(hex(randomblob(32))), ended_on, entry"
            " FROM (SELECT * FROM cac_lock_ends LIMIT 1), turns WHERE n % 2 = 0");
        database->run(
            "INSERT INTO cac_log (entry) SELECT entry FROM (SELECT entry FROM cac_log WHERE sequence = 3), turns");
        database->commit();
        shop_.now += times;
    }

    testing::Scratch scratch_;
    testing::Shop shop_;
    std::optional<gateway::Store> store_;
    std::optional<gateway::WorkLoop> loop_;
};

}  // namespace

void measureHistory() {
    History young(100);
    History old(1'000'000);
    for (const auto& [name, clock] :
         {std::pair{"median", CLOCK_MONOTONIC}, {"processor time", CLOCK_THREAD_CPUTIME_ID}}) {
        const auto samples = inTurns(
            {std::bind_front(&History::time, &old, clock), std::bind_front(&History::time, &young, clock)}, 300, 6);
        print({std::string("complete path and end, a lock and a total, after 1,000,000 dispatches, ") + name,
               "after 100", percentile(samples[0]), percentile(samples[1]), "µs", 1.2});
    }
}

}  // namespace cac::gateway_bench
