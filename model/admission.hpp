#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/policy/decision.hpp"
#include "core/policy/request.hpp"
#include "model/algorithm.hpp"
#include "model/expression.hpp"

namespace cac::model {

// The two things that the model is told and does not work out: it has no parser and no hash.
struct Given {
    std::optional<std::vector<Expression>>
        constraints;  // The proposal's and its intent's; nothing if one does not compile.
    std::string proposalDigest;
};

// The typed parameters, with their defaults; nothing if one is missing, extra or outside its type.
std::optional<Values> completedParams(const Action& action, const Values& params);
using Grants = Algorithm<ConcreteLogic>::Grants;
Grants grantsFor(const std::vector<Grant>& grants, const Proposal& proposal, const Scope& scope);
// What a dispatch with these parameters adds to the total; nothing if that is negative or unknown.
std::optional<std::int64_t> amountOf(const Total& total, const Values& params);
// Whether it has an amount for each total that it counts in.
bool isCountable(const Policy& policy, const Action& action, const Values& params);
bool isCompliant(const Action& action, const Proposal& proposal, const Scope& scope, const Bindings& situation);
// It fits the parameters, holds only live facts within their types, and agrees with `assume`.
bool isSound(const Policy& policy, const Action& action, const Snapshot& snapshot, const Values& params);

// Algorithm 1, row by row. It has no budget: it throws TooLarge where it cannot enumerate.
Decision admit(const Policy& policy, const Request& request, const Given& given);

}  // namespace cac::model
