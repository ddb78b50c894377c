#pragma once

#include <optional>

#include "core/gateway/validation.hpp"
#include "core/store/running.hpp"

// The tests of a commit that depend on other dispatches. Writers exclude one another, so all that these read stays
// true until the transaction ends.
namespace cac::gateway {

// `locked` or `overtaken`.
std::optional<Refusal> checkLocks(Database& database, const LoadedPolicy& policy, const ValidatedOperation& operation,
                                  Millis now);

// Waits until a refusal might not be repeated, for no longer in all than it was given. It sleeps in real time.
class Patience {
public:
    Patience(Store& store, Millis waitMs);

    // Whether to decide afresh. Only `locked` and `overtaken` are worth it.
    bool outwaits(const Refusal& refusal);

private:
    bool pause(Millis leastMs);

    Store* store_;
    StoreDeadline deadline_;
    Millis pauseMs_ = 1;
};

}  // namespace cac::gateway
