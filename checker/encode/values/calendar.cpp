#include "checker/encode/values/calendar.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include "checker/encode/values/numbers.hpp"
#include "checker/encode/values/unknown_function.hpp"
#include "core/leaves/calendar.hpp"

namespace cac::smt {
namespace {

constexpr Millis day = 86'400'000;

// From GetHours to GetMilliseconds: the unit, and how many of it make the next.
constexpr std::array<std::pair<Millis, std::int64_t>, 4> clockParts{
    {{3'600'000, 24}, {60'000, 60}, {1000, 60}, {1, 1000}}};

std::pair<Millis, std::int64_t> clockPartOf(Function function) {
    return clockParts.at(static_cast<std::size_t>(function) - static_cast<std::size_t>(Function::GetHours));
}

std::optional<Value> offsetAt(const std::vector<Value>& operands) {
    const Millis time = std::get<Timestamp>(operands[0]).ms;
    const auto civil = civilTimeOf(time, std::get<std::string>(operands[1]));
    if (!civil) return std::nullopt;
    const std::chrono::sys_days newYear = std::chrono::year(static_cast<int>(civil->year)) / 1 / 1;
    const Millis midnight = (newYear.time_since_epoch().count() + civil->dayOfYear) * day;
    return midnight + (((((civil->hours * 60) + civil->minutes) * 60) + civil->seconds) * 1000) + civil->milliseconds -
           time;
}

// What the zone's clocks are ahead of UTC.
Symbolic offsetOf(Vocabulary& vocabulary, const Symbolic& time, const Symbolic& zone) {
    const auto name = scalarIfConstant(zone);
    const auto atEpoch = name ? offsetAt({Timestamp(), *name}) : std::nullopt;
    if (name && !atEpoch) return nothing();
    if (name && isFixedOffset(std::get<std::string>(*name))) return constantOf(atEpoch.value());
    UnknownFunction offset{"offset", {time, zone},     {.kind = Kind::Int, .least = -5 * day, .most = 5 * day},
                           offsetAt, name.has_value(), name.has_value()};
    if (!name) return unknownFunction(vocabulary, std::move(offset));
    offset.axiom = [at = time.value, name = std::get<std::string>(*name)](const Symbolic& result) {
        Formulas options;
        for (const auto& [ahead, until] : offsetsOfZone(name))
            options.push_back(result.value == number(ahead) && (until ? at < number(*until) : truth(true)));
        return anyOf(options);
    };
    return unknownFunction(vocabulary, std::move(offset));
}

Symbolic remainderOf(const Formula& dividend, std::int64_t divisor) {
    return {.kind = Kind::Int, .value = dividend - scale(divisor, floorDivide(dividend, divisor)), .most = divisor - 1};
}

Symbolic partOfDate(Vocabulary& vocabulary, Function function, const Formula& days) {
    const auto dateAt = [](std::int64_t at) {
        return std::chrono::year_month_day(std::chrono::sys_days(std::chrono::days(at)));
    };
    const auto monthsAt = [=](std::int64_t at) {
        return (std::int64_t{static_cast<int>(dateAt(at).year())} * 12) + static_cast<unsigned>(dateAt(at).month()) - 1;
    };
    constexpr std::int64_t first = (Timestamp::least / day) - 7;
    constexpr std::int64_t last = (Timestamp::most / day) + 7;
    if (function == Function::GetFullYear || function == Function::GetMonth) {
        const Formula months = applied(vocabulary, {"months", first, last, monthsAt}, days);
        return function == Function::GetMonth
                   ? remainderOf(months, 12)
                   : Symbolic{.kind = Kind::Int, .value = floorDivide(months, 12), .most = 10'000};
    }
    const bool ofYear = function == Function::GetDayOfYear;
    const auto startAt = [=](std::int64_t at) -> std::int64_t {
        return std::chrono::sys_days(dateAt(at).year() / (ofYear ? std::chrono::January : dateAt(at).month()) / 1)
            .time_since_epoch()
            .count();
    };
    const Formula since =
        days - applied(vocabulary, {ofYear ? "year's start" : "month's start", first, last, startAt}, days);
    const std::int64_t most = ofYear ? 365 : 30;
    const std::int64_t base = function == Function::GetDate ? 1 : 0;
    return {
        .kind = Kind::Int,
        .value = number(base) + choose(since < number(0), number(0), choose(since > number(most), number(most), since)),
        .least = base,
        .most = most + base};
}

Symbolic partOfDuration(Vocabulary& vocabulary, Function function, Symbolic span) {
    if (function < Function::GetHours) return nothing();
    span.kind = Kind::Int;
    const bool rest = function == Function::GetMilliseconds;
    return arithmetic(vocabulary, {.op = rest ? Op::Remainder : Op::Divide},
                      {span, constantOf(rest ? std::int64_t{1000} : clockPartOf(function).first)});
}

}  // namespace

Symbolic readClock(Vocabulary& vocabulary, const Term& term, const Symbolics& operands) {
    const Symbolic& time = operands[0];
    if (time.kind == Kind::Duration && operands.size() == 1) return partOfDuration(vocabulary, term.function, time);
    const Symbolic zone = operands.size() > 1 ? operands[1] : constantOf("UTC");
    if (time.kind != Kind::Timestamp || zone.kind != Kind::String) return nothing();
    const Symbolic offset = narrowed(vocabulary, offsetOf(vocabulary, time, zone), Kind::Int);
    const Formula local = time.value + offset.value;
    if (term.function >= Function::GetHours) {
        const auto [unit, inNext] = clockPartOf(term.function);
        return knownOnlyIf(offset.known, remainderOf(floorDivide(local, unit), inNext));
    }
    constexpr std::int64_t thursday = 4;  // Of the first day of 1970.
    const Formula days = floorDivide(local, day);
    return knownOnlyIf(offset.known, term.function == Function::GetDayOfWeek
                                         ? remainderOf(days + number(thursday), 7)
                                         : partOfDate(vocabulary, term.function, days));
}

bool readsTimeZones(const Term& term) {
    if (term.op == Op::Call && term.function >= Function::GetFullYear && term.function <= Function::GetMilliseconds &&
        term.operands.size() > 1) {
        const auto* zone = std::get_if<std::string>(&term.operands[1].literal);
        if (zone == nullptr || !isFixedOffset(*zone)) return true;
    }
    return std::ranges::any_of(term.operands, [](const Term& operand) { return readsTimeZones(operand); });
}

}  // namespace cac::smt
