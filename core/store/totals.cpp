// A row of cac_sums holds all that was counted for one key through one commit time. So a total is the difference of
// two rows, found by index, however many commits lie before or within its window; without a window it is one row.
// A counter with a queue of expiries was rejected: the first reader after a quiet spell would pay for them all.
// What a dispatch counts only while it runs, or will count if it succeeds, is in cac_shares until it ends.
#include "core/store/totals.hpp"

#include <algorithm>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/values.hpp"
#include "core/store/log.hpp"
#include "core/store/total_definition.hpp"

namespace cac::gateway {
namespace {

// Sums through all time may wrap, since no difference that is read exceeds largestTotal.
constexpr std::int64_t sumModulus = std::int64_t{1} << 62U;
constexpr Millis beforeAllCommits = INT64_MIN;
constexpr Millis afterAllCommits = INT64_MAX;
constexpr Millis windowGraceMs = 3'600'000;  // A clock that steps back by less still finds its rows.

// One total at one key. An index holds the key's digest, since a parameter may be long.
struct Counter {
    std::string name;
    std::string about;
    std::string instance = sha256Hex(about);
};

Counter counterOf(const std::string& name, const Total& total, const BoundProposal& bound) {
    return {name, compactJson(cac::nodeOf(keyOf(total, bound)))};
}

std::int64_t numberIn(const SqlResult& result) {
    return result.rows.empty() || result.rows[0][0].empty() ? 0 : std::stoll(result.rows[0][0]);
}

std::int64_t sumThrough(Database& database, const Counter& counter, Millis time) {
    return numberIn(
        database.run("SELECT through FROM cac_sums WHERE name = $1 AND instance = $2 AND committed_at <= $3"
                     " ORDER BY committed_at DESC LIMIT 1",
                     {counter.name, counter.instance, time}));
}

std::int64_t settledSum(Database& database, const Counter& counter, const Total& total, Millis now) {
    const auto outside = lastOutsideWindow(total, now);
    const std::int64_t before = outside ? sumThrough(database, counter, *outside) : 0;
    return (sumThrough(database, counter, afterAllCommits) - before + sumModulus) % sumModulus;
}

std::int64_t runningSum(Database& database, const Counter& counter, const Total& total, Millis now) {
    return numberIn(
        database.run("SELECT SUM(amount) FROM cac_shares WHERE name = $1 AND instance = $2 AND committed_at > $3",
                     {counter.name, counter.instance, lastOutsideWindow(total, now).value_or(beforeAllCommits)}));
}

// It counts for good from its commit, whatever comes of it.
bool settlesAtCommit(const Total& total) { return countsAt(total.of, Stage::Failed); }

std::int64_t valueOfCounter(Database& database, const Counter& counter, const Total& total, Millis now) {
    return countsAt(total.of, Stage::Succeeded) ? settledSum(database, counter, total, now)
                                                : runningSum(database, counter, total, now);
}

// A success is counted at its commit's time, so the rows of the commits since then grow too.
void addToSums(Database& database, const Counter& counter, Millis committedAt, std::int64_t amount) {
    database.run(
        "INSERT INTO cac_sums VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
        {counter.name, counter.instance, committedAt, sumThrough(database, counter, committedAt), counter.about});
    database.run(
        "UPDATE cac_sums SET through = (through + $4) % $5 WHERE name = $1 AND instance = $2 AND committed_at >= $3",
        {counter.name, counter.instance, committedAt, amount, sumModulus});
}

}  // namespace

Millis storeTime(Database& database, Millis hostTime) {
    if (database.dialect() == Dialect::Sqlite) return hostTime;
    return numberIn(database.run("SELECT floor(extract(epoch FROM clock_timestamp()) * 1000)::bigint"));
}

Values readTotals(Database& database, const LoadedPolicy& policy, const BoundProposal& bound, Millis now) {
    Values totals;
    for (const std::string& name : policy.footprints.at(bound.action->name).reads) {
        const Total& total = policy.totals.at(name);
        totals.emplace(name, valueOfCounter(database, counterOf(name, total, bound), total, now));
    }
    return totals;
}

Objection checkRoomInTotals(Database& database, const LoadedPolicy& policy, const BoundProposal& bound, Millis now) {
    for (const std::string& name : policy.footprints.at(bound.action->name).countsIn) {
        const Total& total = policy.totals.at(name);
        const Counter counter = counterOf(name, total, bound);
        std::int64_t taken = settlesAtCommit(total) ? 0 : runningSum(database, counter, total, now);
        if (countsAt(total.of, Stage::Succeeded)) taken += settledSum(database, counter, total, now);
        if (taken > largestTotal - amountOf(total, bound).value())
            return "the total " + quote(name) + " would pass the limit of " + std::to_string(largestTotal);
    }
    return std::nullopt;
}

void countCommit(Database& database, const LoadedPolicy& policy, const BoundProposal& bound, const std::string& nonce,
                 Millis now) {
    for (const std::string& name : policy.footprints.at(bound.action->name).countsIn) {
        const Total& total = policy.totals.at(name);
        const Counter counter = counterOf(name, total, bound);
        const std::int64_t amount = amountOf(total, bound).value();
        const Millis committedAt = total.windowMs ? now : 0;
        keepDefinition(database, policy, name);
        if (settlesAtCommit(total)) {
            addToSums(database, counter, committedAt, amount);
        } else {
            const std::int64_t awaitsSuccess = countsAt(total.of, Stage::Succeeded) ? 1 : 0;
            database.run("INSERT INTO cac_shares VALUES ($1, $2, $3, $4, $5, $6, $7)",
                         {name, counter.instance, nonce, committedAt, amount, awaitsSuccess, counter.about});
        }
    }
}

void countEnd(Database& database, const std::string& nonce, Stage stage) {
    const SqlResult shares = database.run(
        "SELECT name, about, committed_at, amount, awaits_success FROM cac_shares WHERE nonce = $1", {nonce});
    if (!shares.rows.empty()) database.run("DELETE FROM cac_shares WHERE nonce = $1", {nonce});
    for (const auto& row : shares.rows) {
        if (stage == Stage::Succeeded && row[4] == "1")
            addToSums(database, {row[0], row[1]}, std::stoll(row[2]), std::stoll(row[3]));
    }
}

std::optional<Millis> timeToFall(Database& database, const std::string& name, const Total& total,
                                 const BoundProposal& bound, std::int64_t amount, Millis now) {
    const auto outside = lastOutsideWindow(total, now);
    if (!outside || !countsAt(total.of, Stage::Succeeded)) return std::nullopt;
    const Counter counter = counterOf(name, total, bound);
    const SqlResult first = database.run(
        "SELECT committed_at FROM cac_sums WHERE name = $1 AND instance = $2 AND committed_at > $3"
        " AND (through - $4 + $5) % $5 >= $6 ORDER BY committed_at LIMIT 1",
        {name, counter.instance, *outside, sumThrough(database, counter, *outside), sumModulus, amount});
    return first.rows.empty() ? std::nullopt : std::optional(numberIn(first) - *outside);
}

void listTotals(Store& store, Millis hostTime, const std::function<bool(const Node&)>& visit) {
    ByName<Total> totals;
    store.read([&](Database& database) { totals = storedTotals(database); });
    for (const auto& [name, total] : totals) {
        std::string after;
        std::vector<Node> page;
        const Store::Job readPage = [&, &name = name, &total = total](Database& database) {
            const Millis now = storeTime(database, hostTime);
            const char* keys = countsAt(total.of, Stage::Succeeded)
                                   ? "SELECT instance, MIN(about) FROM cac_sums WHERE name = $1 AND instance > $2"
                                     " GROUP BY instance ORDER BY instance LIMIT 64"
                                   : "SELECT instance, MIN(about) FROM cac_shares WHERE name = $1 AND instance > $2"
                                     " GROUP BY instance ORDER BY instance LIMIT 64";
            for (const auto& row : database.run(keys, {name, after}).rows) {
                after = row[0];
                page.push_back(objectOf({{"total", name},
                                         {"about", parseStored(row[1])},
                                         {"value", valueOfCounter(database, {name, row[1]}, total, now)},
                                         {"of", countedNames.at(static_cast<std::size_t>(total.of))}}));
                if (total.windowMs) page.back()["windowMs"] = *total.windowMs;
            }
        };
        do {
            page.clear();
            store.read(readPage);
            if (!std::ranges::all_of(page, visit)) return;
        } while (!page.empty());
    }
}

// The last row before the window is what later ones are measured from, so it stays while there are any.
void pruneTotals(Database& database, Millis hostTime) {
    for (const auto& [name, total] : storedTotals(database)) {
        const auto outside = lastOutsideWindow(total, storeTime(database, hostTime) - windowGraceMs);
        if (!outside) continue;
        database.run(
            "DELETE FROM cac_sums WHERE name = $1 AND committed_at + 0 <= $2 AND ("
            "EXISTS (SELECT 1 FROM cac_sums later WHERE later.name = $1 AND later.instance = cac_sums.instance"
            " AND later.committed_at > cac_sums.committed_at AND later.committed_at <= $2)"
            " OR NOT EXISTS (SELECT 1 FROM cac_sums later WHERE later.name = $1 AND later.instance = cac_sums.instance"
            " AND later.committed_at > $2))",
            {name, *outside});
    }
}

}  // namespace cac::gateway
