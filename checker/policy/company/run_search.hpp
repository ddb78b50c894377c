#pragma once

#include <functional>
#include <optional>
#include <string>

#include "checker/policy/company/schedule.hpp"

namespace cac::checks {

struct RunWanted {
    Names suspects;                // The actions to try first.
    const Action* last = nullptr;  // The action that must land last, if any.
    NameSet facts;                 // That the goal reads.
    NameSet totals;
    std::function<smt::Formula(const Schedule&)> goal;
};

struct RunFound {
    std::optional<Case> run;  // With the fewest dispatches.
    std::string searched;     // Otherwise how far the search went.
};

RunFound findShortestRun(Context& context, const RunWanted& wanted, const Footings& footings);

// Adds the run to the claim, with its timeline. It must start within the invariants, and have a step that `shows` it.
void showRun(Claim& claim, Case run, const std::function<bool(const RunStep&, const StepOutcome&)>& shows);

}  // namespace cac::checks
