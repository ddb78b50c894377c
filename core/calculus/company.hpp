#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/calculus/proposal.hpp"

// What one dispatch means to another: locks and totals. The gateway's store and the replay of runs both decide by
// these.
namespace cac {

// Sorted, and each once.
Scope locksOf(const BoundProposal& bound);

// Whether an entry of one covers an entry of the other.
bool conflict(const Scope& locks, const Scope& others);

// Whether a conflicting dispatch that ended at `endedAt` may have been running after something was read at `readAt`.
bool overtakes(const Policy& policy, Millis endedAt, Millis readAt);

// A fact that the obligation reads, and that a conflicting dispatch may have written since `observedAt`.
std::optional<std::string> overwrittenFact(const Policy& policy, const Obligation& obligation, Millis observedAt,
                                           const ByName<Millis>& lastWrites);

// What the dispatch adds to the total; nothing if that is negative or unknown.
std::optional<std::int64_t> amountOf(const Total& total, const BoundProposal& bound);

// The part of the `noncompliant` row that is about the totals that the action counts in.
Objection checkAmounts(const Policy& policy, const BoundProposal& bound);

// The dispatches that agree on `per` have equal keys. "principal" is among them if the total is per that.
Values keyOf(const Total& total, const BoundProposal& bound);

// The latest commit that has left the window at `now`; nothing if the total has none.
std::optional<Millis> lastOutsideWindow(const Total& total, Millis now);

enum class Stage { Running, Succeeded, Failed };
// Whether a dispatch that committed within the window counts.
bool countsAt(Counted of, Stage stage);

}  // namespace cac
