#pragma once

#include <cstdint>

namespace cac {

// A byte position in a document's text. Lines and columns are worked out only when shown.
using Offset = std::uint32_t;

}  // namespace cac
