#pragma once

#include <optional>
#include <string>

#include "core/policy/policy.hpp"

namespace cac::model {

// What expressions read of a document's value; nothing if it is outside the type.
std::optional<Value> typed(const Value& value, const ValueType& type);
bool inType(const Value& value, const ValueType& type);

// The same for an object's members, where null in an optional one means absent.
std::optional<Values> typedMembers(const Values& members, const ValueType& object);

// Those that are facts, and within their types.
Values typedFacts(const Policy& policy, const Values& facts);

bool isPath(const std::string& text);

// A Timestamp or a Duration, if it is in range.
template <typename Time>
std::optional<Value> timeOf(std::optional<Millis> ms) {
    if (!ms || *ms < Time::least || *ms > Time::most) return std::nullopt;
    return Time{*ms};
}

}  // namespace cac::model
