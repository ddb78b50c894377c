#pragma once

#include <string>
#include <vector>

#include "checker/cases/run.hpp"
#include "core/document/field.hpp"
#include "core/policy/load.hpp"

// Runs and their outcomes, as they are written. `start` is the case's `now`.
namespace cac {

constexpr std::size_t mostStepsInRun = 1'000;

Run readRun(const Field& field, const LoadedPolicy& policy, Millis start);
Node nodeOf(const Run& run, const Policy& policy, Millis start);

// `{safe, broken, brokenAtStart, results, steps}`. The first two are over the whole run.
Node nodeOf(const RunOutcome& outcome);
Node readExpectationOfRun(const Field& field);

}  // namespace cac
