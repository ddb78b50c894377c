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

// Of the first round; and, if the situation has observed values, of the second.
std::optional<std::vector<const Rule*>> rulesThatFire(const Policy& policy, const Action& action, const Risk& risk,
                                                      const Bindings& situation);
// The situation with only those observed values that these obligations report.
Bindings informedBy(const std::vector<const Obligation*>& obligations, Bindings situation);

// Required and advisory ones, each once.
std::optional<std::vector<const Obligation*>> obligationsOf(const Policy& policy, const Action& action,
                                                            const Risk& risk, const Bindings& situation);

bool isUnguarded(const Policy& policy, const Action& action, const Risk& risk, const Bindings& situation);

// What dispatch asks of the rules again, given the `manifest` obligations that were discharged.
bool rulesStillAllow(const Policy& policy, const Action& action, const Names& manifest, const Bindings& live);

// Whether its receipts speak of the fact: in its predicate, `reports` or `agreeOn`.
bool readsFact(const Obligation& obligation, const std::string& fact);

// Whether the obligation names the parameter: in its scope, its conditions, or the `per` of a fact that it reads.
bool dependsOn(const Policy& policy, const Obligation& obligation, const std::string& param);

// Whether the typed parameters differ in this one. Absent differs from any value.
bool differIn(const std::string& param, const Values& one, const Values& other);

// Whether a guard of a required one is true only by a value that none of the obligations reports.
bool leansOnUnreported(const std::vector<const Obligation*>& obligations, const Bindings& variant);

// ManifestCovers, for a variant of a proposal whose `certified` parameters had the `manifest` obligations discharged.
bool isCovered(const Policy& policy, const Action& action, const Values& certified, const Names& manifest,
               const Bindings& variant);

}  // namespace cac::model
