#include <algorithm>
#include <cmath>

#include "core/leaves/calendar.hpp"
#include "core/leaves/conversions.hpp"
#include "model/operations.hpp"
#include "model/types.hpp"

namespace cac::model {
namespace {

template <typename T>
Maybe maybe(const std::optional<T>& value) {
    return value ? Maybe(*value) : std::nullopt;
}

Maybe sum(std::vector<Value> items, const Value& ofNone) {
    if (items.empty()) return ofNone;
    if (std::ranges::all_of(items, isNumber) && std::ranges::count(items, Kind::Double, kindOf) > 0)
        std::ranges::transform(items, items.begin(), asDouble);
    const Kind kind = kindOf(items[0]);
    if (!isNumber(items[0]) && kind != Kind::Duration) return std::nullopt;
    Maybe total = items[0];
    for (std::size_t i = 1; i < items.size() && total; ++i)
        total = kindOf(items[i]) == kind ? applyOperator(Op::Add, {{*total, items[i]}}) : std::nullopt;
    return total;
}

Maybe toInt(const Operands& given) {
    if (given.are({Kind::String})) return maybe(intFromText(given.text(0)));
    if (given.are({Kind::Timestamp})) return (given.ms(0) - Timestamp::least) / 1000 + Timestamp::least / 1000;
    if (given.are({Kind::Double}) && std::abs(asDouble(given.values[0])) < 0x1p63)
        return static_cast<std::int64_t>(asDouble(given.values[0]));
    return given.are({Kind::Int}) ? Maybe(given.values[0]) : std::nullopt;
}

Maybe toString(const Operands& given) {
    if (given.are({Kind::Bool})) return std::string(given.values[0] == Value(true) ? "true" : "false");
    if (given.are({Kind::Int})) return std::to_string(given.integer(0));
    if (given.are({Kind::Double})) return textOfDouble(asDouble(given.values[0]));
    if (given.are({Kind::Timestamp})) return textOfTimestamp(given.ms(0));
    if (given.are({Kind::Duration})) return textOfDuration(given.ms(0));
    return given.are({Kind::String}) ? Maybe(given.values[0]) : std::nullopt;
}

Maybe conversion(Function function, const Operands& given) {
    const Value& value = given.values[0];
    const bool isText = given.are({Kind::String});
    if (function == Function::Double)
        return isText ? maybe(doubleFromText(given.text(0))) : typed(value, {Kind::Double});
    if (function == Function::Bool) return isText ? maybe(boolFromText(given.text(0))) : typed(value, {Kind::Bool});
    if (!given.are({Kind::Int}))
        return typed(value, {function == Function::Timestamp ? Kind::Timestamp : Kind::Duration});
    const Maybe ms = applyOperator(Op::Multiply, {{value, std::int64_t{1000}}});
    return ms && function == Function::Timestamp ? typed(*ms, {Kind::Timestamp}) : std::nullopt;
}

Maybe getter(Function function, const Operands& given) {
    if (given.are({Kind::Duration})) {
        if (function == Function::GetHours) return given.ms(0) / 1000 / 60 / 60;
        if (function == Function::GetMinutes) return given.ms(0) / 1000 / 60;
        if (function == Function::GetSeconds) return given.ms(0) / 1000;
        if (function == Function::GetMilliseconds) return given.ms(0) % 1000;
    }
    if (!given.are({Kind::Timestamp}) && !given.are({Kind::Timestamp, Kind::String})) return std::nullopt;
    const auto time = civilTimeOf(given.ms(0), given.values.size() > 1 ? given.text(1) : "UTC");
    if (!time) return std::nullopt;
    // clang-format off
    switch (function) {
        case Function::GetFullYear:   return time->year;
        case Function::GetMonth:      return time->month;
        case Function::GetDayOfYear:  return time->dayOfYear;
        case Function::GetDayOfMonth: return time->dayOfMonth;
        case Function::GetDate:       return time->dayOfMonth + 1;
        case Function::GetDayOfWeek:  return time->dayOfWeek;
        case Function::GetHours:      return time->hours;
        case Function::GetMinutes:    return time->minutes;
        case Function::GetSeconds:    return time->seconds;
        default:                      return time->milliseconds;
    }
    // clang-format on
}

}  // namespace

Maybe applyFunction(const Term& call, const Operands& given) {
    const Function function = call.function;
    if (function >= Function::GetFullYear && function <= Function::GetMilliseconds) return getter(function, given);
    if (function == Function::Size && given.are({Kind::List})) return std::ssize(given.items(0));
    if (function == Function::Size && given.are({Kind::Map})) return std::ssize(given.entries(0));
    if (given.are({Kind::Optional})) {
        const Value* held = std::get<Optional>(given.values[0]).held();
        if (function == Function::HasValue) return held != nullptr;
        if (function == Function::ValueOf && held != nullptr) return *held;
    }
    // clang-format off
    switch (function) {
        case Function::Sum:          return given.are({Kind::List}) ? sum(given.items(0), call.literal) : std::nullopt;
        case Function::Dyn:          return given.values[0];
        case Function::Int:          return toInt(given);
        case Function::String:       return toString(given);
        case Function::Double:
        case Function::Bool:
        case Function::Timestamp:
        case Function::Duration:     return conversion(function, given);
        case Function::OptionalOf:   return Optional::of(given.values[0]);
        case Function::OptionalNone: return Optional();
        default:                     return applyToText(function, given);
    }
    // clang-format on
}

}  // namespace cac::model
