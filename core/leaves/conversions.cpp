#include "core/leaves/conversions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "core/document/duration.hpp"
#include "core/document/timestamp.hpp"
#include "core/document/write.hpp"
#include "core/leaves/calendar.hpp"

namespace cac {
namespace {

// from_chars takes a minus, but no plus.
std::string_view withoutPlus(std::string_view text) {
    return text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text;
}

// ".5" for 500, and nothing for 0.
std::string fractionOf(std::int64_t milliseconds) {
    std::string digits = fmt::format(".{:03}", milliseconds);
    digits.erase(digits.find_last_not_of('0') + 1);
    return digits == "." ? "" : digits;
}

}  // namespace

std::optional<bool> boolFromText(std::string_view text) {
    constexpr std::array<std::string_view, 6> truths{"1", "t", "T", "true", "TRUE", "True"};
    constexpr std::array<std::string_view, 6> falsehoods{"0", "f", "F", "false", "FALSE", "False"};
    if (std::ranges::count(truths, text) > 0) return true;
    return std::ranges::count(falsehoods, text) > 0 ? std::optional(false) : std::nullopt;
}

std::optional<std::int64_t> intFromText(std::string_view text) {
    text = withoutPlus(text);
    std::int64_t number = 0;
    const auto parsed = std::from_chars(text.begin(), text.end(), number);
    return parsed.ec == std::errc() && parsed.ptr == text.end() ? std::optional(number) : std::nullopt;
}

std::optional<double> doubleFromText(std::string_view text) {
    text = withoutPlus(text);
    double number = 0;
    const auto parsed = std::from_chars(text.begin(), text.end(), number);
    if (parsed.ec == std::errc::invalid_argument || parsed.ptr != text.end()) return std::nullopt;
    // from_chars does not say whether it was too large, or so small that it rounds to zero.
    if (parsed.ec != std::errc()) number = std::strtod(std::string(text).c_str(), nullptr);
    const bool known = std::isfinite(number) && (parsed.ec == std::errc() || std::abs(number) < 1e-300);
    return known ? std::optional(number) : std::nullopt;
}

std::optional<std::int64_t> timestampFromText(std::string_view text) {
    const auto time = parseTimestamp(text);
    return time ? std::optional(*time) : std::nullopt;
}

std::optional<std::int64_t> durationFromText(std::string_view text) { return parseDuration(text); }

std::string textOfDouble(double number) { return compactJson(Node(number)); }

std::string textOfTimestamp(std::int64_t unixMs) {
    const CivilTime time = civilTimeOf(unixMs, "UTC").value();
    return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}Z", time.year, time.month + 1, time.dayOfMonth + 1,
                       time.hours, time.minutes, time.seconds, fractionOf(time.milliseconds));
}

std::string textOfDuration(std::int64_t ms) {
    return fmt::format("{}{}{}s", ms < 0 ? "-" : "", std::abs(ms) / 1000, fractionOf(std::abs(ms) % 1000));
}

}  // namespace cac
