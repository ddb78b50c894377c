#pragma once

#include <cstdint>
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

// The release of the machine's tzdata, such as "2025b"; empty if it does not say.
std::string timeZoneDataVersion();

}  // namespace cac
