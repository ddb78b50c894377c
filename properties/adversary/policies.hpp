#pragma once

#include "core/document/node.hpp"
#include "properties/tape/tape.hpp"

namespace cac::adversary {

// A policy whose every part is usually what its `safeWhen` needs, and sometimes anything else that the format allows.
// So many are safe, and most of the others are one slip away.
Node policyOf(properties::Tape tape);
constexpr std::size_t policyTapeLength = 1000;

}  // namespace cac::adversary
