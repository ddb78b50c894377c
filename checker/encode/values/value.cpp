#include "checker/encode/values/value.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <limits>

#include "core/document/limits.hpp"
#include "core/policy/values.hpp"

namespace cac::smt {
namespace {

Symbolic wholeNumber(Kind kind, std::int64_t value) {
    return {.kind = kind, .value = number(value), .least = value, .most = value};
}

}  // namespace

std::int64_t rankOf(double value) {
    const auto magnitude = std::bit_cast<std::int64_t>(std::abs(value));
    return value < 0 ? -magnitude : magnitude;
}

double doubleAt(std::int64_t rank) { return rank < 0 ? -std::bit_cast<double>(-rank) : std::bit_cast<double>(rank); }

std::int64_t boundOf(const ValueType& type, int sign) {
    const std::optional<double>& declared = sign < 0 ? type.min : type.max;
    if (type.kind == Kind::Double) return rankOf(declared.value_or(sign * std::numeric_limits<double>::max()));
    return declared ? static_cast<std::int64_t>(*declared) : sign * limits::largestInteger;
}

std::string signatureOf(const ValueType& type) {
    std::string signature = fmt::format("({} {} {} {} {} {}", static_cast<int>(type.kind), boundOf(type, -1),
                                        boundOf(type, 1), type.minItems, type.maxItems.value_or(SIZE_MAX), type.open);
    for (const std::string& value : type.values) signature += fmt::format("={}:{}", value.size(), value);
    if (type.items) signature += signatureOf(*type.items);
    for (const auto& [name, field] : type.fields)
        signature += fmt::format("{}{}:{}{}", field.optional ? '?' : '.', name.size(), name, signatureOf(field));
    return signature + ")";
}

Symbolic conditionOf(Formula value, Formula known) { return {Kind::Bool, std::move(known), std::move(value)}; }

Symbolic compoundOf(Kind kind, Compound compound, Formula known) {
    return {.kind = kind, .known = std::move(known), .compound = std::make_shared<const Compound>(std::move(compound))};
}

Symbolic nothing() { return compoundOf(Kind::Json, {}, truth(false)); }

Symbolic knownOnlyIf(const Formula& condition, Symbolic value) {
    value.known = condition && value.known;
    return value;
}

Symbolic takenAsKnown(Symbolic value) {
    value.known = truth(true);
    return value;
}

Symbolic constantOf(const Value& typed) {
    switch (kindOf(typed)) {
        case Kind::Bool:
            return conditionOf(truth(std::get<bool>(typed)));
        case Kind::Int:
            return wholeNumber(Kind::Int, std::get<std::int64_t>(typed));
        case Kind::Double:
            return {.kind = Kind::Double,
                    .value = number(rankOf(std::get<double>(typed)), "the double " + describe(typed))};
        case Kind::String:
            return {.kind = Kind::String, .cases = {{truth(true), std::get<std::string>(typed)}}};
        case Kind::Timestamp:
            return wholeNumber(Kind::Timestamp, std::get<Timestamp>(typed).ms);
        case Kind::Duration:
            return wholeNumber(Kind::Duration, std::get<Duration>(typed).ms);
        case Kind::Null:
            return wholeNumber(Kind::Null, 0);
        default:
            throw std::logic_error("a container is made by its vocabulary");
    }
}

bool isContainer(Kind kind) { return kind == Kind::List || kind == Kind::Map || kind == Kind::Optional; }

bool isTextual(const Symbolic& value) {
    return value.kind == Kind::String && value.cases.empty() && value.value->sort == Sort::String;
}

std::optional<Value> scalarIfConstant(const Symbolic& value) {
    if (value.kind == Kind::String)
        return value.cases.size() == 1 ? std::optional<Value>(value.cases[0].second) : std::nullopt;
    if (value.compound || !value.value.isConstant()) return std::nullopt;
    const std::int64_t held = value.value->number;
    if (value.kind == Kind::Bool) return held != 0;
    if (value.kind == Kind::Double) return doubleAt(held);
    if (value.kind == Kind::Timestamp) return Timestamp{held};
    if (value.kind == Kind::Duration) return Duration{held};
    return value.kind == Kind::Null ? Value(Null()) : Value(held);
}

Alternatives alternativesOf(const Symbolic& value) {
    return value.kind == Kind::Json ? value.compound->alternatives : Alternatives{{truth(true), takenAsKnown(value)}};
}

}  // namespace cac::smt
