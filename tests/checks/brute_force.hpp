#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/policy/request.hpp"
#include "model/expression.hpp"

// Each check as the contract words it, by enumeration through the model. No solver and no core.
namespace cac::testing {

// "proved", "error", "warning" or "skipped", by "check subject".
using Verdicts = std::map<std::string, std::string>;

Verdicts bruteForce(const Policy& policy);

// Every assignment of values to these names. The types must be finite.
std::vector<Values> assignmentsOf(const ByName<ValueType>& types);
std::vector<Values> worldsOf(const Policy& policy);
std::vector<Values> paramsOf(const Action& action);

struct Situation {
    const Action* action;
    model::Bindings bindings;
    bool decided = false;
    Risk risk{};
    std::vector<const Obligation*> fired;
    std::vector<const Obligation*> required;
    bool unguarded = false;
    bool admissible = false;
};
std::vector<Situation> situationsOf(const Policy& policy, const Action& action);

bool guardsHold(const Obligation& obligation, const model::Bindings& bindings);

void judgeObligations(const Policy& policy, const std::vector<Situation>& situations, Verdicts& verdicts);
void judgeAction(const Policy& policy, const Action& action, Verdicts& verdicts);
bool isAtLeastAsStrong(const Policy& policy, const Obligation& stronger, const Obligation& weaker,
                       const Values& params);

}  // namespace cac::testing
