#pragma once

#include "core/store/database.hpp"

namespace cac::gateway {

// Throws StoreError unless the store holds the tables, in a version that this release knows.
// With `create`, a store that has none gets them.
void requireSchema(Database& database, bool create);

}  // namespace cac::gateway
