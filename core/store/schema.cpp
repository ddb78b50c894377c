#include "core/store/schema.hpp"

#include <fmt/core.h>

#include "core/document/text.hpp"
#include "core/store/migrations.hpp"

namespace cac::gateway {
namespace {

std::size_t versionIn(const SqlResult& state, std::size_t oldest) {
    if (state.rows.size() != 1) throw StoreError("the store is damaged: cac_state must have one row");
    for (std::size_t version = oldest; version <= migrations().size(); ++version) {
        if (state.rows[0][0] == std::to_string(version)) return version;
    }
    throw StoreError(fmt::format("the store has schema version {}; this release's is {}", printable(state.rows[0][0]),
                                 migrations().size()));
}

std::size_t currentVersion(Database& database) {
    return database.findStore() ? versionIn(database.run("SELECT version FROM cac_state"), 1) : 0;
}

}  // namespace

std::size_t schemaVersionOf(Database& database, StoreDeadline deadline) {
    database.begin(Access::Read, deadline);
    const std::size_t version = currentVersion(database);
    database.commit();
    return version;
}

std::size_t upgradeSchema(Database& database, StoreDeadline deadline) {
    if (schemaVersionOf(database, deadline) == migrations().size()) return migrations().size();
    database.begin(Access::Write, deadline);
    const std::size_t found = currentVersion(database);  // Again, now that nobody else can be at it.
    try {
        for (const Migration step : migrations().subspan(found)) step(database);
    } catch (const std::exception& error) {
        if (found == 0) throw;
        throw StoreError(fmt::format("the store is still at version {}, and only its owner can migrate it: {}", found,
                                     error.what()));
    }
    database.run("UPDATE cac_state SET version = $1", {std::ssize(migrations())});
    database.commit();
    return found;
}

std::int64_t enterTransaction(Database& database, Access access) {
    // RETURNING spares PostgreSQL a round trip, but has SQLite make a temporary table.
    const bool atOnce = access == Access::Write && database.dialect() == Dialect::Postgres;
    const SqlResult state =
        database.run(atOnce ? "UPDATE cac_state SET commits = commits + 1 RETURNING version, commits - 1"
                            : "SELECT version, commits FROM cac_state");
    versionIn(state, migrations().size());
    if (access == Access::Write && !atOnce) database.run("UPDATE cac_state SET commits = commits + 1");
    return std::stoll(state.rows[0][1]);
}

}  // namespace cac::gateway
