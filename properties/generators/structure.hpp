#pragma once

#include <string>

#include "checker/cases/case.hpp"
#include "properties/tape/tape.hpp"

// Topologies, exposures and coalition rules.
namespace cac::properties {

// As in s0, s1, s2.
Names numbered(const std::string& prefix, std::size_t count);

// Up to three components over the roots, sometimes in a cycle.
Node topologyOf(Tape tape, std::size_t roots);
// The roots, then the components.
Names namesIn(const Node& topology);
// From one to `most` different names.
Names dependenciesOf(Tape& tape, const Names& names, std::size_t most);

// Flat, or nested up to three deep, with groups that are disjoint or overlap.
Node ruleOf(Tape& tape, const Names& sources);

// One obligation that needs every source of a panel, and a receipt from each: its cut is the panel's.
Case smallPanel(Tape& tape);
// Past what the model can enumerate, and past one word of a bit set. Some are pure hitting-set problems.
Case largePanel(Tape& tape);

}  // namespace cac::properties
