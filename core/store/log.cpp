#include "core/store/log.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/store/chain.hpp"

namespace cac::gateway {
namespace {

Node caseOf(const Node& entry, const Node& policy) {
    Node given = objectOf(
        {{"cac", 1}, {"description", "log entry " + compactJson(entry.at("sequence"))}, {"now", entry.at("at")}});
    for (const char* name : {"proposal", "snapshot", "grants", "receipts"}) given[name] = entry.at(name);
    for (const char* name : {"totals", "lastWrites"}) {
        if (const Node* part = entry.find(name)) given[name] = *part;
    }
    for (const char* name : {"verdict", "reason", "risk", "obligations", "expiresAt", "proposalDigest"}) {
        if (const Node* part = entry.at("decision").find(name)) given["expect"][name] = *part;
    }
    given["policy"] = policy;
    return given;
}

std::size_t depthOf(const Value& value) {
    std::size_t below = 0;
    if (const auto* list = std::get_if<List>(&value)) {
        for (const Value& item : list->items()) below = std::max(below, depthOf(item));
    } else if (const auto* map = std::get_if<Map>(&value)) {
        for (const auto& entry : map->entries()) below = std::max(below, depthOf(entry.second));
    }
    return below + 1;
}

}  // namespace

Node logEntry(std::string_view kind, Millis now) { return objectOf({{"cac", 1}, {"kind", kind}, {"at", now}}); }

void appendToLog(Database& database, const Node& entry) { appendLink(database, compactJson(entry)); }

void keepPolicy(Database& database, const LoadedPolicy& policy) {
    const SqlResult kept = database.run(
        "SELECT cac_state.generation - cac_policies.generation FROM cac_state, cac_policies WHERE digest = $1",
        {policy.digest});
    if (kept.rows.empty()) {
        database.run("INSERT INTO cac_policies SELECT $1, $2, generation FROM cac_state",
                     {policy.digest, compactJson(policy.document.root)});
    } else if (kept.rows[0][0] != "0") {
        database.run("UPDATE cac_policies SET generation = (SELECT generation FROM cac_state) WHERE digest = $1",
                     {policy.digest});
    }
}

void requireWritableLog(Database& database) { database.run("INSERT INTO cac_log (entry) SELECT '' WHERE 1 = 0"); }

std::optional<Node> findPolicy(Store& store, const std::string& digest) {
    SqlResult found;
    store.read([&](Database& database) {
        found = database.run("SELECT document FROM cac_policies WHERE digest = $1", {digest});
    });
    if (found.rows.empty()) return std::nullopt;
    return parseStored(std::move(found.rows[0][0]));
}

Node storedPolicy(Store& store, const std::string& digest) {
    auto policy = findPolicy(store, digest);
    if (!policy) throw StoreError("the store is damaged: it lacks the policy " + digest);
    return std::move(*policy);
}

void readLog(Store& store, std::int64_t sequence, const std::function<void(const Node&)>& visit) {
    SqlResult page;
    do {
        store.read([&](Database& database) {
            page = database.run("SELECT sequence, entry FROM cac_log WHERE sequence > $1 ORDER BY sequence LIMIT 256",
                                {sequence});
        });
        for (auto& row : page.rows) {
            sequence = std::stoll(row[0]);
            Node entry = parseDocument("log", std::move(row[1]), Syntax::StrictJson).value_or(Document()).root;
            if (entry.at("cac") != Node(1)) {
                throw StoreError(
                    fmt::format("log entry {} is damaged, or of a version that this release does not know", sequence));
            }
            entry["sequence"] = sequence;
            if (entry.find("link") == nullptr) entry["unchained"] = true;
            visit(entry);
        }
    } while (!page.rows.empty());
}

void exportCases(Store& store, std::int64_t sequence, const std::function<void(const Node&)>& visit) {
    ByName<Node> policies;
    readLog(store, sequence, [&](const Node& entry) {
        if (entry.at("kind").text() != "decision") return;
        const auto [policy, isNew] = policies.try_emplace(entry.at("policyDigest").text());
        if (isNew) policy->second = storedPolicy(store, policy->first);
        visit(caseOf(entry, policy->second));
    });
}

Node parseStored(std::string text) {
    auto parsed = parseDocument("store", std::move(text), Syntax::StrictJson);
    if (!parsed) throw StoreError("the store holds an entry that cannot be read: " + parsed.error().front().message);
    return std::move(parsed->root);
}

bool nestsTooDeeply(const Values::value_type& entry) { return depthOf(entry.second) > deepestValue; }

void requireLoggable(const Policy& policy, const Receipt& receipt) {
    for (const auto& stated : receipt.claim) {
        if (!policy.facts.contains(stated.first) || !nestsTooDeeply(stated)) continue;
        throw BadInput("the receipt's " + quote(stated.first) + " nests deeper than the limit of " +
                       std::to_string(deepestValue) + " levels");
    }
}

}  // namespace cac::gateway
