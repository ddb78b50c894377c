#pragma once

#include "core/document/node.hpp"

namespace cac::service {

// An action's `params` for a tool's input schema. Each type holds what the schema allows, and as little else as it can
// say; where it can say nothing, it is json. A schema's default is never copied: it would be sent, and a server may act
// on what it would not have assumed.
Node parametersOf(const Node& inputSchema);

}  // namespace cac::service
