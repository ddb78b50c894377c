#include "core/leaves/calendar.hpp"

#include <cctz/time_zone.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <mutex>

#include "core/document/timestamp.hpp"

namespace cac {
namespace {

// Where cctz looks.
std::filesystem::path zoneFolder() {
    const char* chosen = std::getenv("TZDIR");
    return chosen != nullptr && *chosen != '\0' ? chosen : "/usr/share/zoneinfo";
}

// cctz opens any path, and takes "localtime" for the machine's own zone. In tzdata each segment starts with a capital.
bool isZoneName(std::string_view name) {
    constexpr std::size_t longest = 64;
    char before = '/';
    for (const char letter : name) {
        const bool capital = letter >= 'A' && letter <= 'Z';
        const bool other = (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') ||
                           std::string_view("/_+-").find(letter) != std::string_view::npos;
        if (!capital && (before == '/' || !other)) return false;
        before = letter;
    }
    return before != '/' && name.size() <= longest;
}

std::optional<cctz::time_zone> namedZone(std::string_view name) {
    static std::mutex mutex;
    static std::map<std::string, cctz::time_zone, std::less<>> loaded;
    const std::lock_guard lock(mutex);
    if (const auto found = loaded.find(name); found != loaded.end()) return found->second;
    // cctz would remember each name that failed, and a proposer can make up any number.
    std::error_code ignored;
    if (!isZoneName(name) || !std::filesystem::is_regular_file(zoneFolder() / name, ignored)) return std::nullopt;
    cctz::time_zone zone;
    if (!cctz::load_time_zone(std::string(name), &zone)) return std::nullopt;
    return loaded.emplace(name, zone).first->second;
}

// Of "+02:00", "-02:30" or "02:00", in milliseconds.
std::optional<std::int64_t> offsetOf(std::string_view zone) {
    if (zone == "UTC") return 0;
    if (zone.size() < 5 || zone.size() > 6 || zone[zone.size() - 3] != ':') return std::nullopt;
    if (zone.size() == 6 && zone[0] != '+' && zone[0] != '-') return std::nullopt;
    const auto midnight =
        parseTimestamp((zone.size() == 5 ? "1970-01-01T00:00:00+" : "1970-01-01T00:00:00") + std::string(zone));
    return midnight ? std::optional(-*midnight) : std::nullopt;
}

}  // namespace

bool isFixedOffset(std::string_view zone) { return offsetOf(zone).has_value(); }

std::optional<CivilTime> civilTimeOf(std::int64_t unixMs, std::string_view zone) {
    using namespace std::chrono;
    const auto offset = offsetOf(zone);
    const auto rules = offset ? cctz::utc_time_zone() : namedZone(zone);
    if (!rules) return std::nullopt;
    const sys_time<milliseconds> instant(milliseconds(unixMs + offset.value_or(0)));
    const auto second = floor<seconds>(instant);
    const cctz::civil_second civil = rules->lookup(second).cs;
    const cctz::civil_day date(civil);
    return CivilTime{.year = civil.year(),
                     .month = civil.month() - 1,
                     .dayOfYear = cctz::get_yearday(date) - 1,
                     .dayOfMonth = civil.day() - 1,
                     .dayOfWeek = (static_cast<int>(cctz::get_weekday(date)) + 1) % 7,  // cctz starts on Monday.
                     .hours = civil.hour(),
                     .minutes = civil.minute(),
                     .seconds = civil.second(),
                     .milliseconds = (instant - second).count()};
}

std::map<std::int64_t, std::optional<std::int64_t>> offsetsOfZone(std::string_view zone) {
    using namespace std::chrono;
    std::map<std::int64_t, std::optional<std::int64_t>> offsets;
    const auto rules = namedZone(zone);
    if (!rules) return offsets;
    const auto offsetAt = [&](sys_seconds instant) { return std::int64_t{rules->lookup(instant).offset} * 1000; };
    sys_seconds instant = sys_days(year(0) / 1 / 1);
    for (cctz::time_zone::civil_transition next;
         instant < sys_days(2100y / 1 / 1) && rules->next_transition(instant, &next);) {
        const sys_seconds change = rules->lookup(next.to).trans;
        offsets[offsetAt(instant)] = duration_cast<milliseconds>(change.time_since_epoch()).count();
        instant = std::max(change, instant + 1s);
    }
    // From there on tzdata has one rule for every year.
    for (const sys_seconds end = instant + years(2); instant < end; instant += days(1))
        offsets[offsetAt(instant)] = std::nullopt;
    return offsets;
}

std::string timeZoneDataVersion() {
    constexpr std::string_view opening = "# version ";
    std::string line;
    std::getline(std::ifstream(zoneFolder() / "tzdata.zi"), line);
    return line.starts_with(opening) ? line.substr(opening.size()) : "";
}

}  // namespace cac
