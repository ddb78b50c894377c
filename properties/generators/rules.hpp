#pragma once

#include "core/document/node.hpp"
#include "core/policy/request.hpp"
#include "properties/tape/tape.hpp"

// What a family of cases adds to the common vocabulary of policies.hpp when it dwells on rules about real arguments.
namespace cac::properties {

// Structured and optional parameters, definitions, prohibitions, the time, reported values and latestOnly.
void addRealRules(Tape tape, Node& policy);

// Values for those parameters. `defects` is the chance that one lies outside its type.
void varyRealParams(Tape& tape, Values& params, std::size_t percent, std::size_t defects);

}  // namespace cac::properties
