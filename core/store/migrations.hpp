#pragma once

#include <span>

#include "core/store/database.hpp"

namespace cac::gateway {

// The first takes an empty database to version 1, and each next one to the next version. A new store runs them all,
// so it is the same as one that was migrated. To change the tables, add a step: a released one is never edited.
using Migration = void (*)(Database&);
std::span<const Migration> migrations();

}  // namespace cac::gateway
