#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "core/calculus/company.hpp"
#include "core/store/store.hpp"

// What the gateways of one store have let through. Each `now` here is the store's time.
namespace cac::gateway {

// PostgreSQL has a clock of its own. SQLite's is that of its host.
Millis storeTime(Database& database, Millis hostTime);

// Those that the action reads, at this proposal's keys.
Values readTotals(Database& database, const LoadedPolicy& policy, const BoundProposal& bound, Millis now);

// Why the dispatch cannot be counted: a total might pass `largestTotal`.
Objection checkRoomInTotals(Database& database, const LoadedPolicy& policy, const BoundProposal& bound, Millis now);

void countCommit(Database& database, const LoadedPolicy& policy, const BoundProposal& bound, const std::string& nonce,
                 Millis now);
void countEnd(Database& database, const std::string& nonce, Stage stage);

// How long until the window has let go of `amount`; nothing if waiting alone is not known to do that.
std::optional<Millis> timeToFall(Database& database, const std::string& name, const Total& total,
                                 const BoundProposal& bound, std::int64_t amount, Millis now);

// Visits `{total, about, value, of, windowMs}` for each key that the store holds, until `visit` returns false.
void listTotals(Store& store, Millis hostTime, const std::function<bool(const Node&)>& visit);

// Forgets commits that left their window long ago.
void pruneTotals(Database& database, Millis hostTime);

}  // namespace cac::gateway
