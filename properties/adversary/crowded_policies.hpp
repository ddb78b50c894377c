#pragma once

#include "core/document/node.hpp"
#include "properties/tape/tape.hpp"

namespace cac::adversary {

// A small policy with effects, locks, totals and invariants, which is often just sound or just not.
// `world` decides what the actions do and what must hold, and `gate` how they are guarded and locked.
// Each action has the parameters `k`, which is "p" or "q", and `n`, which is 1 or 2.
Node crowdedPolicyOf(properties::Tape world, properties::Tape gate);

}  // namespace cac::adversary
