#pragma once

#include <optional>
#include <string>

#include "core/store/postgres_connection.hpp"

// Which of a database's schemas holds the store. A role's own search path must not decide that, or each role could
// have a store of its own, and spend the same certificate there.
namespace cac::gateway {

struct StorePlace {
    std::string schema;
    bool exists = false;
    bool named = false;  // The URL asked for this schema.
};

// Throws StoreError if several stores could be meant, or none can be made.
StorePlace locateStore(Database& database, const PostgresAddress& address);

// Lets a store that was asked for by name stand beside the one that a plain URL means.
void markAsNamed(Database& database);

}  // namespace cac::gateway
