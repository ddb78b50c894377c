#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Between text and the other scalars, as CEL has them. Nothing is returned for text of another form.
// Times and durations are milliseconds, without any finer digits; whether they are in range is the caller's to test.
namespace cac {

std::optional<bool> boolFromText(std::string_view text);
std::optional<std::int64_t> intFromText(std::string_view text);
std::optional<double> doubleFromText(std::string_view text);  // Only a finite one.
std::optional<std::int64_t> timestampFromText(std::string_view text);
std::optional<std::int64_t> durationFromText(std::string_view text);

std::string textOfDouble(double number);  // As JSON writes it. Zero has no sign, so nothing tells −0 from 0.
std::string textOfTimestamp(std::int64_t unixMs);
std::string textOfDuration(std::int64_t ms);

}  // namespace cac
