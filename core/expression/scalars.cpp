// Conversions between scalars, and the getters of times.
#include <algorithm>
#include <array>

#include "core/document/text.hpp"
#include "core/expression/operations.hpp"
#include "core/leaves/calendar.hpp"
#include "core/leaves/conversions.hpp"

namespace cac::operations {
namespace {

Outcome fromText(const Term& term, const std::string& text) {
    std::string_view wanted = R"(a duration in h, m, s or ms, such as "1h30m")";
    if (term.function == Function::Int) {
        if (const auto number = intFromText(text)) return *number;
        wanted = "an int";
    } else if (term.function == Function::Double) {
        if (const auto number = doubleFromText(text)) return *number;
        wanted = "a finite double";
    } else if (term.function == Function::Bool) {
        if (const auto truth = boolFromText(text)) return *truth;
        wanted = "a bool";
    } else if (term.function == Function::Timestamp) {
        if (const auto ms = timestampFromText(text)) return timeAt<Timestamp>(*ms, term);
        wanted = R"(a time such as "2027-01-31T09:00:00Z")";
    } else if (const auto ms = durationFromText(text)) {
        return timeAt<Duration>(*ms, term);
    }
    return unknown(Unknown::Cause::BadArgument, term, quote(text) + " is not " + std::string(wanted));
}

Outcome toText(const Term& term, Operands operands, Meter& meter) {
    meter.spend(4);
    if (const auto* truth = operandAs<bool>(operands, 0)) return std::string(*truth ? "true" : "false");
    if (const auto* integer = operandAs<std::int64_t>(operands, 0)) return std::to_string(*integer);
    if (const auto* number = operandAs<double>(operands, 0)) return textOfDouble(*number);
    if (const auto* time = operandAs<Timestamp>(operands, 0)) return textOfTimestamp(time->ms);
    if (const auto* span = operandAs<Duration>(operands, 0)) return textOfDuration(span->ms);
    if (kindOf(*operands[0]) == Kind::String) return meter.copy(*operands[0]);
    return wrongKinds(term, operands);
}

Outcome toInt(const Term& term, Operands operands) {
    if (const auto* time = operandAs<Timestamp>(operands, 0)) return time->ms / 1000 - (time->ms % 1000 < 0 ? 1 : 0);
    if (const auto* number = operandAs<double>(operands, 0)) {
        if (*number <= -0x1p63 || *number >= 0x1p63) return unknown(Unknown::Cause::Overflow, term);
        return static_cast<std::int64_t>(*number);
    }
    if (kindOf(*operands[0]) == Kind::Int) return *operands[0];
    return wrongKinds(term, operands);
}

}  // namespace

Outcome convert(const Term& term, Operands operands, Meter& meter) {
    if (term.function == Function::String) return toText(term, operands, meter);
    if (const auto* text = operandAs<std::string>(operands, 0)) {
        meter.spend(4 + text->size() / 8);
        return fromText(term, *text);
    }
    if (term.function == Function::Int) return toInt(term, operands);
    if (const auto* integer = operandAs<std::int64_t>(operands, 0)) {
        if (term.function == Function::Double) return static_cast<double>(*integer);
        if (term.function == Function::Timestamp)
            return timeAt<Timestamp>(std::clamp(*integer, Timestamp::least, Timestamp::most) * 1000, term);
    }
    const Kind kind = kindOf(*operands[0]);
    const bool unchanged = (term.function == Function::Double && kind == Kind::Double) ||
                           (term.function == Function::Bool && kind == Kind::Bool) ||
                           (term.function == Function::Timestamp && kind == Kind::Timestamp) ||
                           (term.function == Function::Duration && kind == Kind::Duration);
    if (unchanged) return *operands[0];
    return wrongKinds(term, operands);
}

Outcome readClock(const Term& term, Operands operands, Meter& meter) {
    const auto* span = operandAs<Duration>(operands, 0);
    if (span != nullptr && operands.size() == 1) {
        if (term.function == Function::GetHours) return span->ms / 3'600'000;
        if (term.function == Function::GetMinutes) return span->ms / 60'000;
        if (term.function == Function::GetSeconds) return span->ms / 1000;
        if (term.function == Function::GetMilliseconds) return span->ms % 1000;
    }
    const auto* time = operandAs<Timestamp>(operands, 0);
    const auto* zone = operandAs<std::string>(operands, 1);
    if (time == nullptr || (operands.size() > 1 && zone == nullptr)) return wrongKinds(term, operands);
    meter.spend(8);
    const auto civil = civilTimeOf(time->ms, zone != nullptr ? std::string_view(*zone) : "UTC");
    if (!civil) {
        meter.spend(100);  // It asked the file system.
        return unknown(Unknown::Cause::BadArgument, term,
                       quote(*zone) + R"( is not an offset such as "+02:00", or a zone in this machine's tzdata)");
    }
    const std::array parts{civil->year,      civil->month, civil->dayOfYear, civil->dayOfMonth, civil->dayOfMonth + 1,
                           civil->dayOfWeek, civil->hours, civil->minutes,   civil->seconds,    civil->milliseconds};
    return parts.at(static_cast<std::size_t>(term.function) - static_cast<std::size_t>(Function::GetFullYear));
}

}  // namespace cac::operations
