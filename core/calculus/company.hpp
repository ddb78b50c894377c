#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/calculus/proposal.hpp"
#include "core/policy/decision.hpp"
#include "core/policy/load.hpp"

// What one dispatch means to another: locks and totals. The gateway's store and the replay of runs both decide by
// these.
namespace cac {

// A commit that could take a total beyond what a document can hold is refused.
constexpr std::int64_t largestTotal = limits::largestInteger;

// Sorted, and each once.
Scope locksOf(const BoundProposal& bound);

// So that a conflict is found by looking up a few names, however many locks there are: a dispatch leaves marks, and
// conflicts with whoever has left one of the marks against it.
NameSet marksOf(const Scope& locks);
NameSet marksAgainst(const Scope& locks);

// Whether an entry of one covers an entry of the other.
bool conflict(const Scope& locks, const Scope& others);

// Whether a conflicting dispatch that ended at `endedAt` may have been running after something was read at `readAt`.
bool overtakes(const Policy& policy, Millis endedAt, Millis readAt);

// A fact that the obligation reads, and that a conflicting dispatch may have written since `observedAt`.
std::optional<std::string> overwrittenFact(const Policy& policy, const Obligation& obligation, Millis observedAt,
                                           const ByName<Millis>& lastWrites);

// For each required obligation of a permit, the `observedAt` of the oldest receipt in its witness.
ByName<Millis> oldestObservations(const LoadedPolicy& policy, const Request& request, const Decision& decision);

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
