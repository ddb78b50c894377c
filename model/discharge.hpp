#pragma once

#include "core/policy/decision.hpp"
#include "core/policy/request.hpp"
#include "model/expression.hpp"

namespace cac::model {

constexpr std::size_t mostReceipts = 14;  // Eligible for one obligation, or within the clock skew of it.

// The part of the evaluation context that discharge reads.
struct Context {
    Millis now = 0;
    std::string stateVersion;
    Bindings bindings;  // The proposal's parameters and principal.
    std::string proposalDigest;
    ByName<Millis> lastWrites;  // As in a Request.
};

// Throws TooLarge.
Discharge discharge(const Policy& policy, const Obligation& obligation, const Context& context,
                    const std::vector<Receipt>& receipts);

}  // namespace cac::model
