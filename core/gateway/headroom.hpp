#pragma once

#include <functional>
#include <optional>
#include <string>

#include "core/calculus/proposal.hpp"
#include "core/policy/load.hpp"
#include "core/store/store.hpp"

// What to tell an agent whom a total stands in the way of. It is advice, and decides nothing.
namespace cac::gateway {

struct Headroom {
    Node totals;  // `{total, value, mustFallTo, left}` for each that is in the way; null if none is.
    std::optional<Millis> retryAfterMs;
    std::string text;
};

// Whether the conditions that refused would hold with these typed parameters and totals. Evaluations share `steps`.
using WouldPass = std::function<bool(const Values& params, const Values& totals, std::uint64_t& steps)>;

// It reads the store in a job of its own, so no job may call it. If that fails, it gives no time.
Headroom headroomOf(Store& store, const LoadedPolicy& policy, const BoundProposal& bound, const Values& totals,
                    const WouldPass& wouldPass, Millis now);

}  // namespace cac::gateway
