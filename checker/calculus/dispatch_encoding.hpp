#pragma once

#include <cstddef>

#include "checker/encode/formula.hpp"
#include "model/gateway_kernel.hpp"

namespace cac::theorems {

using SymbolicGateway = model::GatewayRules<smt::SymbolicLogic>;

// Any presentation of any certificate with so many guards, parameters and obligations.
SymbolicGateway::Shown anyPresentation(std::size_t guards, std::size_t params, std::size_t obligations);

// Nothing is amiss but, perhaps, the guards, the version and the variant. A case file can tell of no more.
smt::Formula isOtherwiseInOrder(const SymbolicGateway::Shown& shown);

}  // namespace cac::theorems
