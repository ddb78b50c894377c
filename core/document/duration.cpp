#include "core/document/duration.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/document/limits.hpp"

namespace cac {
namespace {

__extension__ using Nanoseconds = __int128;

constexpr std::int64_t perMillisecond = 1'000'000;
constexpr Nanoseconds longestDuration = Nanoseconds{limits::largestInteger} * perMillisecond;
constexpr std::array<std::pair<std::string_view, std::int64_t>, 8> durationUnits{{{"ns", 1},
                                                                                  {"us", 1000},
                                                                                  {"\u00b5s", 1000},
                                                                                  {"\u03bcs", 1000},
                                                                                  {"ms", perMillisecond},
                                                                                  {"s", 1000 * perMillisecond},
                                                                                  {"m", 60'000 * perMillisecond},
                                                                                  {"h", 3'600'000 * perMillisecond}}};

std::string_view takeUpTo(std::string_view& text, std::size_t end) {
    const std::string_view taken = text.substr(0, end);
    text.remove_prefix(taken.size());
    return taken;
}

// One number and its unit.
std::optional<Nanoseconds> takeAmount(std::string_view& text) {
    const std::string_view whole = takeUpTo(text, text.find_first_not_of("0123456789"));
    std::string_view fraction;
    if (text.starts_with('.')) fraction = takeUpTo(text, text.find_first_not_of("0123456789", 1)).substr(1);
    const std::string_view name = takeUpTo(text, text.find_first_of(".0123456789"));
    const auto* unit = std::ranges::find_if(durationUnits, [&](const auto& one) { return one.first == name; });
    if (unit == durationUnits.end() || (whole.empty() && fraction.empty())) return std::nullopt;
    Nanoseconds amount = 0;
    for (const char digit : whole) {
        amount = amount * 10 + Nanoseconds{digit - '0'} * unit->second;
        if (amount > longestDuration) return std::nullopt;
    }
    Nanoseconds part = 0;
    for (auto digit = fraction.rbegin(); digit != fraction.rend(); ++digit)
        part = (part + Nanoseconds{*digit - '0'} * unit->second) / 10;
    return amount + part;
}

}  // namespace

std::optional<std::int64_t> parseDuration(std::string_view text) {
    const bool negative = text.starts_with('-');
    if (negative || text.starts_with('+')) text.remove_prefix(1);
    if (text == "0") return 0;
    Nanoseconds total = 0;
    do {
        const auto amount = takeAmount(text);
        if (!amount || total + *amount > longestDuration) return std::nullopt;
        total += *amount;
    } while (!text.empty());
    return static_cast<std::int64_t>((negative ? -total : total) / perMillisecond);
}

}  // namespace cac
