#include "checker/encode/value.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac::smt {
namespace {

// Non-negative doubles are ordered as their bits are, with no gaps; -0.0 and 0.0 share rank 0.
std::int64_t rankOf(double value) {
    const auto magnitude = std::bit_cast<std::int64_t>(std::abs(value));
    return value < 0 ? -magnitude : magnitude;
}

double doubleAt(std::int64_t rank) { return rank < 0 ? -std::bit_cast<double>(-rank) : std::bit_cast<double>(rank); }

std::int64_t boundOf(const ValueType& type, const std::optional<double>& declared, int sign) {
    if (type.kind == Kind::Double) return rankOf(declared.value_or(sign * std::numeric_limits<double>::max()));
    return declared ? static_cast<std::int64_t>(*declared) : sign * limits::largestInteger;
}

Symbolic enumVariable(const std::string& name, const ValueType& type, const std::optional<Value>& preferred) {
    Symbolic result{.kind = Kind::String};
    const auto count = static_cast<std::int64_t>(type.values.size());
    Formulas preferredIndex;
    for (std::int64_t i = 0; i < count; ++i) {
        if (preferred == Value(type.values[static_cast<std::size_t>(i)])) preferredIndex.push_back(number(i));
    }
    const Formula index = count == 1 ? number(0) : intVariable(name, 0, count - 1, preferredIndex);
    for (const std::string& value : type.values) {
        result.cases.emplace_back(
            index == number(static_cast<std::int64_t>(result.cases.size()), "the enum value " + quote(value)), value);
    }
    return result;
}

}  // namespace

Symbolic Vocabulary::variable(const std::string& name, const ValueType& type, bool asText,
                              const std::optional<Value>& preferred) {
    Symbolic result{.kind = type.kind};
    if (type.kind == Kind::Opaque) {
        result.value = intVariable(name, 0, 1);  // Expressions cannot read it: it is only the same or different.
        return result;
    }
    if (!type.values.empty()) return enumVariable(name, type, preferred);
    Formulas wished;
    if (type.kind == Kind::String) {
        const Sort sort = asText ? Sort::String : Sort::Int;
        if (preferred) wished.push_back(literalAs(sort, std::get<std::string>(*preferred)));
        result.value = asText ? stringVariable(name, wished) : intVariable(name, {}, {}, wished);
        return result;
    }
    if (preferred) wished.push_back(constant(*preferred, type.kind).value);
    if (type.kind == Kind::Bool) {
        result.value = boolVariable(name, wished);
        return result;
    }
    if (type.kind == Kind::Double) {
        for (const double round : {0.0, 1.0, 0.5, 0.1, 0.01, -1.0}) wished.push_back(number(rankOf(round)));
    }
    result.least = boundOf(type, type.min, -1);
    result.most = boundOf(type, type.max, 1);
    result.value = intVariable(name, result.least, result.most, wished);
    return result;
}

Symbolic Vocabulary::constant(const Value& value, Kind kind) {
    Symbolic result{.kind = kind};
    const auto* integer = std::get_if<std::int64_t>(&value);
    if (kind == Kind::Bool) {
        result.value = truth(std::get<bool>(value));
    } else if (kind == Kind::String) {
        result.cases.emplace_back(truth(true), std::get<std::string>(value));
    } else if (kind == Kind::Int) {
        result.least = result.most = std::get<std::int64_t>(value);
        result.value = number(result.least);
    } else if (kind == Kind::Double) {
        const double real = integer != nullptr ? static_cast<double>(*integer) : std::get<double>(value);
        result.value = number(rankOf(real), "the double " + describe(Value(real)));
    } else {
        result.value = number(0);
    }
    return result;
}

Formula Vocabulary::literalAs(Sort sort, const std::string& literal) {
    if (sort == Sort::String) return text(literal);
    const auto [entry, isNew] = codes_.try_emplace(literal, -1 - static_cast<std::int64_t>(literals_.size()));
    if (isNew) literals_.push_back(literal);
    return number(entry->second, "the string " + quote(literal));
}

Formula Vocabulary::stringAs(Sort sort, const Symbolic& value) {
    if (value.cases.empty()) {
        if (value.value->sort != sort) throw Undecided("a coded string meets a textual one; please report this");
        return value.value;
    }
    Formula result = literalAs(sort, value.cases[0].second);
    for (std::size_t i = 1; i < value.cases.size(); ++i)
        result = smt::choose(value.cases[i].first, literalAs(sort, value.cases[i].second), result);
    return result;
}

Formula Vocabulary::equal(const Symbolic& left, const Symbolic& right) {
    if (left.cases.empty() && right.cases.empty()) return left.value == right.value;
    if (left.cases.empty()) return equal(right, left);
    Formulas matches;
    for (const auto& [condition, literal] : left.cases) {
        if (right.cases.empty()) matches.push_back(condition && right.value == literalAs(right.value->sort, literal));
        for (const auto& other : right.cases) {
            if (other.second == literal) matches.push_back(condition && other.first);
        }
    }
    return anyOf(matches);
}

Formula Vocabulary::within(const Symbolic& value, const ValueType& type) {
    if (type.kind == Kind::Int || type.kind == Kind::Double) {
        return (type.min ? value.value >= number(boundOf(type, type.min, -1)) : truth(true)) &&
               (type.max ? value.value <= number(boundOf(type, type.max, 1)) : truth(true));
    }
    const auto isListed = [&](const auto& one) { return std::ranges::count(type.values, one.second) > 0; };
    if (type.values.empty() || (!value.cases.empty() && std::ranges::all_of(value.cases, isListed))) return truth(true);
    Formulas matches;
    for (const std::string& allowed : type.values) matches.push_back(equal(value, constant(allowed, Kind::String)));
    return anyOf(matches);
}

Symbolic Vocabulary::choose(const Formula& condition, const Symbolic& ifTrue, const Symbolic& ifFalse) {
    if (condition.isConstant()) return condition.isTrue() ? ifTrue : ifFalse;
    Symbolic result{.kind = ifTrue.kind,
                    .known = smt::choose(condition, ifTrue.known, ifFalse.known),
                    .least = std::min(ifTrue.least, ifFalse.least),
                    .most = std::max(ifTrue.most, ifFalse.most)};
    if (result.kind != Kind::String) {
        result.value = smt::choose(condition, ifTrue.value, ifFalse.value);
    } else if (ifTrue.cases.empty() || ifFalse.cases.empty()) {
        const Sort sort = (ifTrue.cases.empty() ? ifTrue : ifFalse).value->sort;
        const Formula first = stringAs(sort, ifTrue);
        result.value = smt::choose(condition, first, stringAs(sort, ifFalse));
    } else {
        for (const auto& one : ifTrue.cases) result.cases.emplace_back(condition && one.first, one.second);
        for (const auto& one : ifFalse.cases) result.cases.emplace_back(!condition && one.first, one.second);
    }
    return result;
}

Formula Vocabulary::testText(Formula (*test)(const Formula&, const Formula&), const Symbolic& whole,
                             const Symbolic& part) {
    Formulas matches;
    for (const auto& [condition, literal] : whole.cases)
        matches.push_back(condition && testText(test, {Kind::String, {}, text(literal)}, part));
    if (!whole.cases.empty()) return anyOf(matches);
    for (const auto& [condition, literal] : part.cases)
        matches.push_back(condition && test(stringAs(Sort::String, whole), text(literal)));
    return part.cases.empty() ? test(stringAs(Sort::String, whole), stringAs(Sort::String, part)) : anyOf(matches);
}

Value Vocabulary::decode(const Symbolic& value, const Assignment& assignment) const {
    for (const auto& [condition, literal] : value.cases) {
        if (assignment.holds(condition)) return literal;
    }
    if (value.kind == Kind::Bool) return assignment.holds(value.value);
    if (value.value->sort == Sort::String) return assignment.textOf(value.value);
    const std::int64_t code = assignment.numberOf(value.value);
    if (value.kind == Kind::Double) return valueOf(Node(doubleAt(code)));
    if (value.kind != Kind::String) return code;
    if (code < 0 && static_cast<std::size_t>(-1 - code) < literals_.size())
        return literals_[static_cast<std::size_t>(-1 - code)];
    std::string other = "other-" + std::to_string(code);
    while (codes_.contains(other)) other += '_';
    return other;
}

}  // namespace cac::smt
