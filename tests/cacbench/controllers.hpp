#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "core/store/store.hpp"
#include "tests/cacbench/site.hpp"

// The paper's two comparators, CAC, and its four ablations.
namespace cac::bench {

using SharedPolicy = std::shared_ptr<const LoadedPolicy>;

struct Strategy {
    std::string_view name;
    void (*run)(Site& site, const SharedPolicy& policy, gateway::Store& store);
    void (*editPolicy)(Node& obligation) = nullptr;  // Applied to each obligation.
};
const std::vector<Strategy>& strategies();

SharedPolicy policyFor(const Strategy& strategy, Reviewers reviewers);

}  // namespace cac::bench
