#pragma once

#include <string>

#include "core/document/node.hpp"
#include "core/expression/tree.hpp"

namespace cac {

// A whole number is always an int, whatever type it is later read as.
Value valueOf(const Node& node);
Node nodeOf(const Value& value);
Node nodeOf(const Values& values);

bool isWithin(const Value& value, const ValueType& type);

// As in "an int from 1 to 300".
std::string describe(const ValueType& type);
// As JSON, safe to print.
std::string describe(const Value& value);

}  // namespace cac
