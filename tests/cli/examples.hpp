#pragma once

namespace cac::testing {

constexpr const char* broken = "examples/broken/policy.yaml";
constexpr const char* failover = "examples/failover/policy.json";
constexpr const char* refund = "examples/refund/policy.json";

}  // namespace cac::testing
