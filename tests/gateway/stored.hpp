#pragma once

#include <catch2/catch.hpp>

#include "checker/cases/replay.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/store/log.hpp"
#include "core/store/revocation.hpp"
#include "tests/gateway_support/postgres.hpp"
#include "tests/gateway_support/shop.hpp"

namespace cac::testing {

using namespace cac::gateway;

// The shop, with a store of its own.
struct Stored : Shop {
    Scratch scratch;
    std::string location;
    Store store;

    explicit Stored(const std::string& kindOrUrl = "SQLite")
        : location(isPostgresUrl(kindOrUrl) ? kindOrUrl : newStore(kindOrUrl, scratch)), store(location) {}

    void edit(const std::function<void(Node&)>& change) {
        Node document = policy->document.root;
        change(document);
        policy = policyOf(document);
    }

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

inline void replayExported(Store& store, std::size_t expected) {
    std::size_t cases = 0;
    exportCases(store, 0, [&](const Node& exported) {
        ++cases;
        CHECK(exported.at("expect").find("verdict") != nullptr);
        CHECK(join(replay(orThrow(loadCase(documentOf(jsonOf(compactJson(exported)))))).problems, "; ").empty());
    });
    CHECK(cases == expected);
}

}  // namespace cac::testing
