#pragma once

#include <optional>
#include <vector>

#include "core/policy/policy.hpp"
#include "model/expression.hpp"

// Risk ρ(q, s) and the obligations Ω = F(ρ, q, s). Nothing is returned where a condition is unknown.
namespace cac::model {

// lower ⪯ upper in the closure of the scale's chains.
bool precedes(const RiskScale& scale, Level lower, Level upper);

std::optional<Risk> riskOf(const Policy& policy, const Action& action, const Bindings& situation,
                           const RiskBound& given = {});

// Required and advisory ones, each once.
std::optional<std::vector<const Obligation*>> obligationsOf(const Policy& policy, const Action& action,
                                                            const Risk& risk, const Bindings& situation);

bool isUnguarded(const Policy& policy, const Risk& risk, const std::vector<const Obligation*>& obligations);

// Whether the obligation names the parameter: in its scope, its conditions, or the `per` of a fact that they read.
bool dependsOn(const Policy& policy, const Obligation& obligation, const std::string& param);

// ManifestCovers, for a variant of a proposal whose `certified` parameters had the `manifest` obligations discharged.
bool isCovered(const Policy& policy, const Action& action, const Values& certified, const Names& manifest,
               const Bindings& variant);

}  // namespace cac::model
