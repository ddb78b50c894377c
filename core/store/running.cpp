// Locks are found by their marks (core/calculus/company.hpp). cac_locks has those of running dispatches, and
// cac_lock_ends one row for each mark, with only the latest ends. So no lookup grows with history.
#include "core/store/running.hpp"

#include <algorithm>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/store/log.hpp"
#include "core/store/totals.hpp"

namespace cac::gateway {
namespace {

constexpr Millis dayMs = 86'400'000;  // Ends are indexed by day, so that most updates leave the index alone.
constexpr Millis daysOfEndsKept = 31;
constexpr std::string_view forgottenMark = "forgotten";  // No digest looks like it.

std::string lockingOf(const Action& action) {
    NameSet templates;
    for (const ScopeTemplate& segments : action.locks) {
        std::string text;
        for (const ScopeSegment& segment : segments)
            text += "/" + (segment.param.empty() ? segment.literal : "{" + segment.param + "}");
        templates.insert(text);
    }
    return sha256Hex(compactJson(listFrom(templates)));
}

Names textsIn(const Node& list) {
    Names texts;
    for (const Node& item : list.items()) texts.push_back(item.text());
    return texts;
}

Millis timeIn(const Node& node) {
    const auto* time = node.as<std::int64_t>();
    if (time == nullptr) throw StoreError("the store is damaged: a record of locks lacks its time");
    return *time;
}

std::string storedFormOf(const Running& running) {
    Node entry = nodeOf(running);
    entry["locking"] = running.locking;
    return compactJson(entry);
}

Running runningIn(const std::string& stored) {
    const Node entry = parseStored(stored);
    return {entry.at("nonce").text(),        entry.at("action").text(),  entry.at("principal").text(),
            entry.at("policyDigest").text(), timeIn(entry.at("since")),  textsIn(entry.at("locks")),
            textsIn(entry.at("writes")),     entry.at("locking").text(), entry.at("ambiguous") == Node(true)};
}

void keepLater(ByName<Millis>& times, const std::string& name, Millis time) {
    Millis& kept = times.try_emplace(name, time).first->second;
    kept = std::max(kept, time);
}

// The latest end under one mark, for each action and for each fact that was written.
struct MarkEnds {
    ByName<Millis> actions;
    ByName<Millis> writes;

    void merge(const std::string& stored) {
        const Node entry = parseStored(stored);
        for (const Member& one : entry.at("actions").members()) keepLater(actions, one.key, timeIn(one.value));
        for (const Member& one : entry.at("writes").members()) keepLater(writes, one.key, timeIn(one.value));
    }
    void mergeStored(Database& database, std::string_view mark) {
        for (const auto& row : database.run("SELECT entry FROM cac_lock_ends WHERE mark = $1", {mark}).rows)
            merge(row[0]);
    }
};

// Times only ever rise, whatever a clock does.
void addEnds(Database& database, std::string_view mark, MarkEnds ends, Millis now) {
    ends.mergeStored(database, mark);
    Node entry;
    for (const auto& [action, time] : ends.actions) entry["actions"][action] = time;
    for (const auto& [fact, time] : ends.writes) entry["writes"][fact] = time;
    database.run(
        "INSERT INTO cac_lock_ends VALUES ($1, $2, $3) ON CONFLICT (mark) DO UPDATE SET ended_on = $2, entry = $3",
        {mark, now / dayMs, compactJson(entry)});
}

// A dispatch from before its action had the present locks left no mark for them, and may conflict with anything.
void mergeOtherLockings(Database& database, const Policy& policy, MarkEnds& ends) {
    for (const auto& row : database.run("SELECT action, locking, ended_at FROM cac_action_ends").rows) {
        const auto action = policy.actions.find(nameFromStore(row[0]));
        if (action != policy.actions.end() && !action->second.locks.empty() && row[1] != lockingOf(action->second))
            keepLater(ends.actions, action->first, std::stoll(row[2]));
    }
}

}  // namespace

Running runningOf(const LoadedPolicy& policy, const BoundProposal& bound, const std::string& nonce, Millis now) {
    const NameSet& writes = policy.footprints.at(bound.action->name).writes;
    return {nonce, bound.action->name, bound.proposal.principal,       policy.digest,
            now,   locksOf(bound),     {writes.begin(), writes.end()}, lockingOf(*bound.action)};
}

Node nodeOf(const Running& running) {
    return objectOf({{"nonce", running.nonce},
                     {"action", running.action},
                     {"principal", running.principal},
                     {"policyDigest", running.policyDigest},
                     {"since", running.since},
                     {"locks", listFrom(running.locks)},
                     {"writes", listFrom(running.writes)},
                     {"ambiguous", running.ambiguous}});
}

std::optional<Running> findHolder(Database& database, const Scope& locks) {
    for (const std::string& mark : marksAgainst(locks)) {
        const SqlResult held = database.run("SELECT nonce FROM cac_locks WHERE mark = $1 LIMIT 1", {sha256Hex(mark)});
        if (held.rows.empty()) continue;
        if (auto holder = findRunning(database, held.rows[0][0])) return holder;
        throw StoreError("the store is damaged: a lock is held by no dispatch");
    }
    return std::nullopt;
}

std::optional<Running> findRunning(Database& database, const std::string& nonce) {
    const SqlResult found = database.run("SELECT entry FROM cac_running WHERE nonce = $1", {nonce});
    return found.rows.empty() ? std::nullopt : std::optional(runningIn(found.rows[0][0]));
}

std::vector<Running> listRunning(Database& database) {
    std::vector<Running> all;
    for (const auto& row : database.run("SELECT entry FROM cac_running ORDER BY since, nonce").rows)
        all.push_back(runningIn(row[0]));
    return all;
}

Endings endingsAgainst(Database& database, const LoadedPolicy& policy, const Scope& locks) {
    if (locks.empty()) return {};
    MarkEnds ends;
    ends.mergeStored(database, forgottenMark);
    for (const std::string& mark : marksAgainst(locks)) ends.mergeStored(database, sha256Hex(mark));
    mergeOtherLockings(database, policy, ends);
    Endings endings{.lastWrites = std::move(ends.writes)};
    for (const auto& [action, time] : ends.actions) {
        endings.last = std::max(endings.last.value_or(time), time);
        // The policy that it ran under may not have declared all that the present one knows it to write.
        if (const auto footprint = policy.footprints.find(action); footprint != policy.footprints.end()) {
            for (const std::string& fact : footprint->second.writes) keepLater(endings.lastWrites, fact, time);
        }
    }
    std::erase_if(endings.lastWrites, [&](const auto& write) { return !policy.facts.contains(write.first); });
    return endings;
}

void startRunning(Database& database, const Running& running) {
    database.run("INSERT INTO cac_running VALUES ($1, $2, $3)", {running.nonce, running.since, storedFormOf(running)});
    for (const std::string& mark : marksOf(running.locks))
        database.run("INSERT INTO cac_locks VALUES ($1, $2)", {sha256Hex(mark), running.nonce});
}

bool markAmbiguous(Database& database, const std::string& nonce) {
    auto running = findRunning(database, nonce);
    if (!running) return false;
    running->ambiguous = true;
    database.run("UPDATE cac_running SET entry = $2 WHERE nonce = $1", {nonce, storedFormOf(*running)});
    return true;
}

bool stopRunning(Database& database, const Running& running, Stage stage) {
    if (database.run("DELETE FROM cac_running WHERE nonce = $1", {running.nonce}).changed == 0) return false;
    for (const std::string& mark : marksOf(running.locks))
        database.run("DELETE FROM cac_locks WHERE mark = $1 AND nonce = $2", {sha256Hex(mark), running.nonce});
    countEnd(database, running.nonce, stage);
    return true;
}

void noteEnding(Database& database, const Running& running, Millis now) {
    const Millis endedAt = std::max(now, running.since);
    database.run(
        "INSERT INTO cac_action_ends VALUES ($1, $2, $3) ON CONFLICT (action, locking) DO UPDATE SET ended_at = $3"
        " WHERE cac_action_ends.ended_at < $3",
        {storedName(running.action), running.locking, endedAt});
    MarkEnds ends{.actions = {{running.action, endedAt}}};
    for (const std::string& fact : running.writes) ends.writes[fact] = endedAt;
    for (const std::string& mark : marksOf(running.locks)) addEnds(database, sha256Hex(mark), ends, endedAt);
}

Objection checkNonce(const std::string& nonce) {
    if (!nonce.empty() && nonce.find('\0') == std::string::npos && !firstInvalidUtf8(nonce)) return std::nullopt;
    return quote(nonce) + " is not a nonce";
}

bool resolveRunning(Database& database, const std::string& nonce, Stage stage, const std::string& by, Millis now) {
    const auto running = findRunning(database, nonce);
    if (!running || !stopRunning(database, *running, stage)) return false;
    noteEnding(database, *running, now);
    Node entry = logEntry("resolution", now);
    entry["nonce"] = nonce;
    entry["outcome"] = stage == Stage::Succeeded ? "succeeded" : "failed";
    entry["by"] = by;
    appendToLog(database, entry);
    return true;
}

void pruneEndings(Database& database, Millis now) {
    const SqlResult old = database.run(
        "DELETE FROM cac_lock_ends WHERE mark IN (SELECT mark FROM cac_lock_ends WHERE ended_on < $1 AND mark <> $2"
        " LIMIT 10000) RETURNING entry",
        {(now / dayMs) - daysOfEndsKept, forgottenMark});
    MarkEnds ends;
    for (const auto& row : old.rows) ends.merge(row[0]);
    if (!old.rows.empty()) addEnds(database, forgottenMark, ends, now);
}

}  // namespace cac::gateway
