#include "core/store/schema.hpp"

#include <array>

#include "core/document/document.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac::gateway {
namespace {

constexpr std::array version1{
    "CREATE TABLE cac_state (version BIGINT NOT NULL, forgotten_until BIGINT NOT NULL, generation BIGINT NOT NULL)",
    "INSERT INTO cac_state VALUES (1, -9007199254740992, 0)",
    "CREATE TABLE cac_approvals (digest TEXT PRIMARY KEY, spent_at BIGINT NOT NULL, keep_until BIGINT NOT NULL)",
    "CREATE TABLE cac_revocations (kind TEXT NOT NULL, name TEXT NOT NULL, PRIMARY KEY (kind, name))",
    "CREATE TABLE cac_receipts (fingerprint TEXT PRIMARY KEY, generation BIGINT NOT NULL, source TEXT NOT NULL,"
    " may_dissent BIGINT NOT NULL, keep_until BIGINT NOT NULL, envelope TEXT NOT NULL)",
    "CREATE INDEX cac_receipts_of_source ON cac_receipts (source, may_dissent, keep_until)",
    "CREATE TABLE cac_overflows (source TEXT PRIMARY KEY, keep_until BIGINT NOT NULL)",
    "CREATE TABLE cac_escalations (digest TEXT PRIMARY KEY, principal TEXT NOT NULL, policy TEXT NOT NULL,"
    " raised_at BIGINT NOT NULL, entry TEXT NOT NULL)",
    "CREATE TABLE cac_policies (digest TEXT PRIMARY KEY, document TEXT NOT NULL)",
};

}  // namespace

void requireSchema(Database& database, bool create) {
    database.begin(Access::Read);
    if (!database.hasSchema()) {
        if (!create) throw StoreError("the store has no tables, so what it knew of spent certificates is lost");
        database.commit();
        database.begin(Access::Write);
        if (!database.hasSchema()) {
            for (const char* statement : version1) database.run(statement);
            database.createNonceAndLogTables();
        }
    }
    const auto state = database.run("SELECT version FROM cac_state").rows;
    if (state.size() != 1) throw StoreError("the store is damaged: cac_state must have one row");
    if (state[0][0] != "1") {
        throw StoreError("the store has schema version " + printable(state[0][0]) + "; this release reads version 1");
    }
    database.commit();
}

std::string storedName(std::string_view name) { return compactJson(name); }

std::string nameFromStore(const std::string& stored) {
    return orThrow(parseDocument("stored name", stored, Syntax::StrictJson)).root.text();
}

}  // namespace cac::gateway
