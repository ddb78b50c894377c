#pragma once

#include "core/document/node.hpp"
#include "properties/tape/tape.hpp"

namespace cac::adversary {

// Like `policyOf`, and as long a tape, for one action with real arguments: lists, sums, optional parameters,
// prohibitions, definitions, the time, reported values, latestOnly and rates. It declares only what it uses.
Node realPolicyOf(properties::Tape tape);

}  // namespace cac::adversary
