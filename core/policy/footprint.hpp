#pragma once

#include "core/expression/inspect.hpp"
#include "core/policy/policy.hpp"

// What ties the dispatches of an action to other dispatches.
namespace cac {

struct Footprint {
    NameSet writes;         // The facts in its `effects` and `disturbs`.
    NameSet countsIn;       // Totals.
    NameSet reads;          // The totals in its risk, its rules, and the guards of the required obligations of those.
    NameSet readsToBeSafe;  // The totals in its `safeWhen`.
    bool locks = false;

    // Its admission cannot be decided without the store.
    [[nodiscard]] bool needsStore() const { return locks || !reads.empty(); }
    // The store keeps its dispatches as running, from commit to end.
    [[nodiscard]] bool isTracked() const { return locks || !countsIn.empty(); }
};

// The facts of an obligation's predicate, and those that it `reports`.
NameSet factsReadBy(const Obligation& obligation);
// All that it asks its receipts to state: those, and the facts of `agreeOn`.
NameSet factsAskedBy(const Obligation& obligation);

}  // namespace cac
