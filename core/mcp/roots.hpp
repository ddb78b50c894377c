#pragma once

#include <filesystem>
#include <vector>

#include "core/document/node.hpp"
#include "core/mcp/written.hpp"

namespace cac::service {

// The result of roots/list that holds what lies both within the client's roots and within the allowed folders.
// A server may let roots replace the folders that it was started with, so each is written anew, with links resolved.
Node narrowedRoots(const Written& result, const std::vector<std::filesystem::path>& allowed);

}  // namespace cac::service
