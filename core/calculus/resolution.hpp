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
    std::vector<const Rule*> rules;              // Those that fired, prohibitions too.
    std::vector<const Obligation*> obligations;  // Each once, in the policy's order; advisory ones too.
    bool unguarded = false;                      // None is required, and the risk is not lightweight.
    Values observed;                             // What the second round read.
};

// Fails, saying why, if a risk case that is reached or the `when` of a matching rule is unknown. Without observed
// values it is the first round alone. With them it is both, and the second reads those that the first's obligations
// report.
tl::expected<Resolution, std::string> resolve(const LoadedPolicy& policy, const Action& action,
                                              const Environment& environment, const RiskBound& riskOverride = {});

// What the prohibitions among these rules tell the agent.
Objection prohibitionsAmong(const std::vector<const Rule*>& fired);

// What dispatch asks of the rules again, on the live snapshot and the certificate's observed values: that no
// prohibition fires, and, for an action that is resolved at dispatch, that they call for no more than the `manifest`
// obligations.
Objection checkRulesAgain(const LoadedPolicy& policy, const Action& action, const Names& manifest,
                          const Environment& live);

}  // namespace cac
