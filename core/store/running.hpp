#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/calculus/company.hpp"
#include "core/store/database.hpp"

// Dispatches between their commit and their end, the locks that they hold, and when those were last let go.
namespace cac::gateway {

// It holds all that its end needs, so that it can be ended under any policy, or none.
struct Running {
    std::string nonce;
    std::string action;
    std::string principal;
    std::string policyDigest;
    Millis since = 0;
    Scope locks;
    Names writes;
    std::string locking;     // The digest of the action's lock templates.
    bool ambiguous = false;  // Its target was called and did not say. Only an operator can end it.
};
Running runningOf(const LoadedPolicy& policy, const BoundProposal& bound, const std::string& nonce, Millis now);
// What operators are shown.
Node nodeOf(const Running& running);

// A running dispatch that conflicts with these locks.
std::optional<Running> findHolder(Database& database, const Scope& locks);
std::optional<Running> findRunning(Database& database, const std::string& nonce);
std::vector<Running> listRunning(Database& database);  // Oldest first.

// Of the conflicting dispatches that have ended.
struct Endings {
    std::optional<Millis> last;
    ByName<Millis> lastWrites;  // As in a Request.
};
Endings endingsAgainst(Database& database, const LoadedPolicy& policy, const Scope& locks);

void startRunning(Database& database, const Running& running);
// False if it is no longer running.
bool markAmbiguous(Database& database, const std::string& nonce);
// Lets go of its locks and settles its totals. False if it is no longer running.
bool stopRunning(Database& database, const Running& running, Stage stage);
// Its effects have landed by `now`, if they ever do. For every dispatch, with locks or without.
void noteEnding(Database& database, const Running& running, Millis now);

// Why this cannot be a nonce. Such text must not reach the store, which may fail on it or cut it short.
Objection checkNonce(const std::string& nonce);

// An operator's word on what came of a dispatch, which ends it and is logged. False if it is not running.
bool resolveRunning(Database& database, const std::string& nonce, Stage stage, const std::string& by, Millis now);

// Merges the ends of locks that nobody has held for a month into one, which conflicts with every lock.
void pruneEndings(Database& database, Millis now);

}  // namespace cac::gateway
