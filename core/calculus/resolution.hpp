#pragma once

#include <string>
#include <tl/expected.hpp>
#include <vector>

#include "core/calculus/proposal.hpp"
#include "core/policy/load.hpp"

// From a proposal and a snapshot to its risk and its obligations: the paper's ρ and Ω.
namespace cac {

// Both compare only the coordinates that the bound names.
bool isAtLeast(const LoadedPolicy& policy, const Risk& risk, const RiskBound& bound);
bool isAtMost(const LoadedPolicy& policy, const Risk& risk, const RiskBound& bound);

struct Resolution {
    Risk risk{};
    std::vector<const Rule*> rules;              // Those that fired.
    std::vector<const Obligation*> obligations;  // Each once, in the policy's order; advisory ones too.
    bool unguarded = false;                      // None is required, and the risk is not lightweight.
};

// Fails, saying why, if a risk case that is reached or the `when` of a matching rule is unknown.
tl::expected<Resolution, std::string> resolve(const LoadedPolicy& policy, const BoundProposal& bound,
                                              const Values& facts, const RiskBound& riskOverride = {});

}  // namespace cac
