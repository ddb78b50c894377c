#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

#include "core/document/node.hpp"
#include "core/policy/policy.hpp"

// From a document to its value, from that to the typed value that expressions read, and back.
namespace cac {

// A whole number is always an int, whatever type it is later read as.
Value valueOf(const Node& node);
// Of either form. Times and durations become milliseconds, and an optional what it holds, or null.
// So valueOf(nodeOf(typed)) is a document's value for it.
Node nodeOf(const Value& value);
Node nodeOf(const Values& values);

// The first part of a value that is outside its type.
struct Mismatch {
    std::string path;     // From the whole value, as in `.legs[2].date`; empty for the value itself.
    std::string problem;  // As in `must be an int from 1 to 300, not "x"`.
};
// As in `"booking.legs[2].date" must be …`.
std::string describe(const Mismatch& mismatch, std::string_view name);

// Takes a typed value too, and leaves it as it is.
tl::expected<Value, Mismatch> typedValue(const Value& value, const ValueType& type);
bool isWithin(const Value& value, const ValueType& type);
// Leaves out what is no fact, or is outside its type.
Values typedFacts(const Policy& policy, const Values& facts);

// Null in an optional parameter or field means absent, unless null is a value of its type.
bool meansAbsent(const Value& value, const ValueType& type);
// A document's value without the fields that mean absent. It must be within the type.
Value withoutAbsent(const Value& value, const ValueType& type);

// As in "an int from 1 to 300".
std::string describe(const ValueType& type);
// As JSON, or a time as its text; safe to print, and shortened if long.
std::string describe(const Value& value);

}  // namespace cac
