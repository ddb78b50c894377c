#pragma once

#include <cstdint>

#include "core/store/database.hpp"

namespace cac::gateway {

// In a transaction of its own. Zero if there is no store; throws StoreError for a later release's.
std::size_t schemaVersionOf(Database& database, StoreDeadline deadline);

// Makes the tables or migrates them, all or nothing. Of the instances that try at once, one does the work.
// Returns the version that it found.
std::size_t upgradeSchema(Database& database, StoreDeadline deadline);

// The first step of each transaction. Gives the number of commits before this one, and counts it if it writes.
// Throws StoreError unless the version is still this release's.
std::int64_t enterTransaction(Database& database, Access access);

}  // namespace cac::gateway
