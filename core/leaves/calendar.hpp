#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace cac {

// Counted as CEL counts them: all but the year from 0, and the week from Sunday.
struct CivilTime {
    std::int64_t year, month, dayOfYear, dayOfMonth, dayOfWeek, hours, minutes, seconds, milliseconds;
};

// The zone is "UTC", an offset such as "-02:30", or a name in the machine's tzdata. Nothing if it is none of these.
std::optional<CivilTime> civilTimeOf(std::int64_t unixMs, std::string_view zone);

// Whether the zone is "UTC" or an offset, and so needs no tzdata.
bool isFixedOffset(std::string_view zone);

// Each number of milliseconds that a named zone's clocks are ever ahead of UTC, and the time from which they no longer
// are, if that is before the year 2100. Empty for an unknown zone.
std::map<std::int64_t, std::optional<std::int64_t>> offsetsOfZone(std::string_view zone);

// The release of the machine's tzdata, such as "2025b"; empty if it does not say.
std::string timeZoneDataVersion();

}  // namespace cac
