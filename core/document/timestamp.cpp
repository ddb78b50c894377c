#include "core/document/timestamp.hpp"

#include <algorithm>
#include <chrono>

namespace cac {
namespace {

bool isDigit(char letter) { return letter >= '0' && letter <= '9'; }

// In a shape, 0 stands for any digit.
bool hasShape(std::string_view text, std::string_view shape) {
    return std::ranges::equal(text, shape,
                              [](char got, char wanted) { return wanted == '0' ? isDigit(got) : got == wanted; });
}

int numberAt(std::string_view text, std::size_t start, std::size_t length) {
    return std::stoi(std::string(text.substr(start, length)));
}

}  // namespace

tl::expected<std::int64_t, std::string> parseTimestamp(std::string_view text) {
    using namespace std::chrono;
    const auto malformed = tl::unexpected<std::string>(
        "write Unix milliseconds as a number, or RFC 3339 such as \"2027-01-31T09:00:00Z\"");
    if (text.size() < 19 || !hasShape(text.substr(0, 10), "0000-00-00") || !hasShape(text.substr(11, 8), "00:00:00") ||
        std::string_view("Tt ").find(text[10]) == std::string_view::npos) {
        return malformed;
    }
    const year_month_day date{year(numberAt(text, 0, 4)), month(static_cast<unsigned>(numberAt(text, 5, 2))),
                              day(static_cast<unsigned>(numberAt(text, 8, 2)))};
    const hours hour(numberAt(text, 11, 2));
    const minutes minute(numberAt(text, 14, 2));
    const seconds second(numberAt(text, 17, 2));
    if (!date.ok() || hour > 23h || minute > 59min || second > 60s) {
        return tl::unexpected<std::string>("there is no such date or time of day");
    }
    milliseconds time = sys_days(date).time_since_epoch() + hour + minute + second;

    std::string_view zone = text.substr(19);
    if (zone.starts_with('.')) {
        const std::size_t end = std::min(zone.find_first_not_of("0123456789", 1), zone.size());
        if (end == 1) return malformed;
        time += milliseconds(numberAt(std::string(zone.substr(1, end - 1)) + "00", 0, 3));
        zone.remove_prefix(end);
    }
    if (zone.empty())
        return tl::unexpected<std::string>("it has no time zone; add Z for UTC, or an offset such as +02:00");
    if (zone == "Z" || zone == "z") return time.count();
    // `date +%z` writes no colon, and means nothing else by it.
    if ((zone[0] != '+' && zone[0] != '-') || (!hasShape(zone.substr(1), "00:00") && !hasShape(zone.substr(1), "0000")))
        return malformed;
    if (numberAt(zone, 1, 2) > 23 || numberAt(zone, zone.size() - 2, 2) > 59) return malformed;
    const minutes ahead = hours(numberAt(zone, 1, 2)) + minutes(numberAt(zone, zone.size() - 2, 2));
    return (zone[0] == '+' ? time - ahead : time + ahead).count();
}

}  // namespace cac
