#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/company_kernel.hpp"
#include "model/gateway.hpp"
#include "model/kernel.hpp"

// Dispatches in company: all that one store has seen, and what follows for the next one. It forgets nothing.
namespace cac::model {

struct Dispatch {
    const Action* action = nullptr;
    Values params;  // Typed; the dispatched variant's.
    std::string principal;
    Course<ConcreteLogic> course;
};

// What a total stood at, for one key, before any of the dispatches: as if committed at `at`, and succeeded.
struct Opening {
    std::string total;
    Values key;
    std::int64_t amount = 0;
    Millis at = 0;
};

struct Company {
    const Policy* policy = nullptr;
    std::vector<Opening> openings;
    std::vector<Dispatch> dispatches;  // Those that have committed, in that order.
    Ledger ledger;
};

// A key has a value for each name in the total's `per`, "principal" too.
std::int64_t totalAt(const Company& company, const std::string& total, const Values& key, Millis now);
// Each total for which the dispatch has a key.
Values totalsFor(const Company& company, const Dispatch& dispatch, Millis now);
// As in a Request.
ByName<Millis> lastWritesFor(const Company& company, const Dispatch& dispatch);

enum class Commit { Accepted, Locked, Overtaken, Refused };
// The second moment. The first gave `live`, whose snapshot must have an `asOf` if the action has locks.
// An accepted dispatch becomes the last of the company's.
Commit commit(Company& company, const Certificate& certificate, Request live);

// The third: the new values of the facts whose effects are known, all read from `facts`. The store learns nothing.
Values effectsOf(const Dispatch& dispatch, const Values& facts);

// The fourth.
void end(Company& company, std::size_t dispatch, bool succeeded, Millis now);

}  // namespace cac::model
