#pragma once

#include "core/document/node.hpp"
#include "core/policy/policy.hpp"

namespace cac::adversary {

// What `realPolicyOf` is there to exercise, and which of that one of its policies uses.
Names allFeatures();
Names featuresOf(const Node& policy);

}  // namespace cac::adversary
