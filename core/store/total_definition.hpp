#pragma once

#include "core/calculus/proposal.hpp"
#include "core/store/database.hpp"

// Totals are kept by name, so the store remembers what each one counts, from the first dispatch that it counts.
namespace cac::gateway {

void keepDefinition(Database& database, const Policy& policy, const std::string& total);

// Why the policy must not be enforced on this store: one of its totals counts something else here.
Objection checkDefinitions(Database& database, const Policy& policy);

// Each stored total, with only its `of` and `windowMs`.
ByName<Total> storedTotals(Database& database);

}  // namespace cac::gateway
