#include "core/store/postgres_schemas.hpp"

#include <algorithm>

#include "core/document/text.hpp"

namespace cac::gateway {
namespace {

struct Sighting {
    std::string schema;
    bool named = false;
    bool onSearchPath = false;
};

// Every role can read the catalogue, whatever it may do with the tables. Not to_regclass, whose cache may predate
// the wait for the writers' lock.
std::vector<Sighting> storesIn(Database& database) {
    const SqlResult found = database.run(
        "SELECT nspname, obj_description(class.oid, 'pg_class') = 'cac: named', nspname = ANY (current_schemas(false))"
        " FROM pg_catalog.pg_class class JOIN pg_catalog.pg_namespace space ON space.oid = relnamespace"
        " WHERE relname = 'cac_state' AND relkind = 'r' AND relpersistence <> 't' ORDER BY 1");
    std::vector<Sighting> stores;
    for (const auto& row : found.rows) stores.push_back({row[0], row[1] == "t", row[2] == "t"});
    return stores;
}

// Whether the client chose the search path, and chose the same for every role.
bool isSearchPathChosen(Database& database, const PostgresAddress& address) {
    const auto path =
        database.run("SELECT source, setting FROM pg_catalog.pg_settings WHERE name = 'search_path'").rows.at(0);
    if (address.setsSearchPath && path[0] != "client") {
        failInPostgres("the URL's search_path did not reach the server; name the store with schema=NAME");
    }
    return path[0] == "client" && path[1].find("$user") == std::string::npos;
}

void narrowIfAny(std::vector<Sighting>& stores, bool (*isPreferred)(const Sighting&)) {
    if (std::ranges::any_of(stores, isPreferred)) std::erase_if(stores, std::not_fn(isPreferred));
}

StorePlace chooseAmong(std::vector<Sighting> stores, Database& database, const PostgresAddress& address) {
    if (address.schema) {
        return {*address.schema, std::ranges::count(stores, *address.schema, &Sighting::schema) > 0, true};
    }
    // A path from the environment may pick a store, but only the URL may ask for another.
    const bool chosen = isSearchPathChosen(database, address);
    const bool named = chosen && address.setsSearchPath;
    if (named) std::erase_if(stores, [](const Sighting& store) { return !store.onSearchPath; });
    if (chosen) narrowIfAny(stores, [](const Sighting& store) { return store.onSearchPath; });
    if (!named) narrowIfAny(stores, [](const Sighting& store) { return !store.named; });
    if (stores.size() > 1) {
        Names schemas;
        for (const Sighting& store : stores) schemas.push_back(store.schema);
        failInPostgres("the database holds several stores, in the schemas " + quoteAll(schemas) +
                       "; say which is meant by adding schema=NAME to the URL");
    }
    if (!stores.empty()) return {stores[0].schema, true, named};
    return {database.run("SELECT current_schema()").rows.at(0).at(0), false, named};
}

}  // namespace

StorePlace locateStore(Database& database, const PostgresAddress& address) {
    StorePlace place = chooseAmong(storesIn(database), database, address);
    if (place.schema.empty()) failInPostgres("there is no schema to keep the store in; name one with schema=NAME");
    const SqlResult usable = database.run(
        "SELECT has_schema_privilege(oid, 'USAGE') FROM pg_catalog.pg_namespace WHERE nspname = $1", {place.schema});
    if (usable.rows.empty()) failInPostgres("the database has no schema " + quote(place.schema));
    if (usable.rows[0][0] != "t") {
        failInPostgres("the store is in the schema " + quote(place.schema) + ", which this role may not use");
    }
    return place;
}

void markAsNamed(Database& database) { database.run("COMMENT ON TABLE cac_state IS 'cac: named'"); }

}  // namespace cac::gateway
