#pragma once

#include <vector>

#include "core/gateway/controller.hpp"

namespace cac::gateway {

// Under latestOnly a source can take back its no, but one that only speaks when asked needs asking.
// For a denial that rests on such obligations alone: a request to the sources that dissent. Never to an approver.
std::vector<EvidenceRequest> requestsToRecover(const LoadedPolicy& policy, const Admission& admission);

}  // namespace cac::gateway
