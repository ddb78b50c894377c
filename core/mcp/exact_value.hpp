#pragma once

#include <optional>

#include "core/document/node.hpp"
#include "core/mcp/written.hpp"

namespace cac::service {

// The value as a tree that can be judged, logged and digested, with nothing lost: a part that a tree cannot hold,
// such as a number of many digits or half an emoji, becomes `{"cac/written": its JSON}`.
Node exactValueOf(const Written& value);
bool isStandIn(const Node& node);

// What a reader of doubles and of Unicode would make of a number or a string.
std::optional<Node> nearestValueOf(const Written& value);

// A policy's parameter is never optional. An opaque one with this default is left out of the call.
Node absentArgument();

}  // namespace cac::service
