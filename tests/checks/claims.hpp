#pragma once

#include "checker/policy/check_policy.hpp"
#include "tests/support/support.hpp"

namespace cac::testing {

inline Claim claimOf(const Node& policy, const std::string& check, const std::string& subject,
                     const CheckOptions& options = {}) {
    for (Claim& claim : checkPolicy(policyOf(policy), options).claims) {
        if (claim.check == check && claim.subject == subject) return std::move(claim);
    }
    throw std::invalid_argument("no such claim");
}

}  // namespace cac::testing
