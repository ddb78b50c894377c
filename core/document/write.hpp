#pragma once

#include <string>

#include "core/document/node.hpp"

namespace cac {

// RFC 8785: the bytes that are hashed and signed.
std::string canonicalJson(const Node& node);

// One line, members in their own order.
std::string compactJson(const Node& node);

// For people: indented, short containers on one line, ending in a newline.
std::string prettyJson(const Node& node);

}  // namespace cac
