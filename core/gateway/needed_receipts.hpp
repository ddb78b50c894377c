#pragma once

#include <vector>

#include "core/gateway/controller.hpp"

namespace cac::gateway {

// As few of the request's receipts as give the same decision. Of a withheld one, which does not replay: its witnesses.
std::vector<Receipt> neededReceipts(const LoadedPolicy& policy, const Admission& admission);

}  // namespace cac::gateway
