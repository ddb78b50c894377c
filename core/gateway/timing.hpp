#pragma once

#include <string>
#include <vector>

#include "core/gateway/controller.hpp"

// When the work loop asks, and how long it waits.
namespace cac::gateway {

struct PlannedCall {
    std::string source;
    std::vector<EvidenceRequest> requests;
    Millis delayMs = 0;  // At most: it need not wait once the slower calls have ended.
};

// In the order of starting. All start at once, but for one whose receipt would be stale before the slowest arrives.
std::vector<PlannedCall> planCalls(const Policy& policy, ByName<std::vector<EvidenceRequest>> wanted);

// Until each receipt counts that an unresolved obligation ignores only for lying within the skew ahead. Zero if none
// does.
Millis waitForSkewMs(const LoadedPolicy& policy, const Admission& admission);

}  // namespace cac::gateway
