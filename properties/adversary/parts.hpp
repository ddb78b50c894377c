#pragma once

#include <string>

#include "core/document/node.hpp"
#include "properties/tape/tape.hpp"

// What both families of generated policies are made of.
namespace cac::adversary {

Node parsed(const std::string& yaml);

// For an obligation that sources s0, s1 and s2 serve.
Node cutOf(properties::Tape& tape);

}  // namespace cac::adversary
