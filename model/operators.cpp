#include <algorithm>
#include <cmath>
#include <limits>

#include "model/operations.hpp"
#include "model/types.hpp"

namespace cac::model {
namespace {

__extension__ using Wide = __int128;  // Holds any sum or product of two ints, so overflow is a range test.

Maybe narrowed(Wide result) {
    using Limits = std::numeric_limits<std::int64_t>;
    if (result < Limits::min() || result > Limits::max()) return std::nullopt;
    return static_cast<std::int64_t>(result);
}

bool areMixedNumbers(const Value& one, const Value& other) {
    return isNumber(one) && isNumber(other) && kindOf(one) != kindOf(other);
}

bool equal(const Value& one, const Value& other) {
    const Operands both{{one, other}};
    if (areMixedNumbers(one, other)) return asDouble(one) == asDouble(other);
    if (both.are({Kind::List, Kind::List})) return std::ranges::equal(both.items(0), both.items(1), equal);
    if (both.are({Kind::Map, Kind::Map})) {
        return std::ranges::equal(both.entries(0), both.entries(1), [](const auto& left, const auto& right) {
            return left.first == right.first && equal(left.second, right.second);
        });
    }
    if (both.are({Kind::Optional, Kind::Optional}) && one != Value(Optional()) && other != Value(Optional()))
        return equal(*std::get<Optional>(one).held(), *std::get<Optional>(other).held());
    return one == other;
}

Maybe less(const Value& left, const Value& right) {
    if (areMixedNumbers(left, right)) return asDouble(left) < asDouble(right);
    for (const Kind kind : {Kind::Bool, Kind::Int, Kind::Double, Kind::String, Kind::Timestamp, Kind::Duration}) {
        if (kindOf(left) == kind && kindOf(right) == kind) return left < right;
    }
    return std::nullopt;
}

Maybe negated(const Maybe& truth) {
    return truth && kindOf(*truth) == Kind::Bool ? Maybe(!std::get<bool>(*truth)) : std::nullopt;
}

Maybe intArithmetic(Op op, Wide left, Wide right) {
    if (op == Op::Add) return narrowed(left + right);
    if (op == Op::Subtract) return narrowed(left - right);
    if (op == Op::Multiply) return narrowed(left * right);
    // As in CEL, a remainder is defined only where the quotient is.
    if (right == 0 || !narrowed(left / right)) return std::nullopt;
    return narrowed(op == Op::Divide ? left / right : left % right);
}

Maybe doubleArithmetic(Op op, double left, double right) {
    const auto finite = [](double result) { return std::isfinite(result) ? Maybe(result) : std::nullopt; };
    if (op == Op::Add) return finite(left + right);
    if (op == Op::Subtract) return finite(left - right);
    if (op == Op::Multiply) return finite(left * right);
    return op == Op::Divide && right != 0 ? finite(left / right) : std::nullopt;
}

Maybe arithmetic(Op op, const Operands& given) {
    if (given.are({Kind::Int, Kind::Int})) return intArithmetic(op, given.integer(0), given.integer(1));
    if (given.are({Kind::Double, Kind::Double}))
        return doubleArithmetic(op, asDouble(given.values[0]), asDouble(given.values[1]));
    if (op == Op::Subtract) {
        if (given.are({Kind::Timestamp, Kind::Duration})) return timeOf<Timestamp>(given.ms(0) - given.ms(1));
        if (given.are({Kind::Timestamp, Kind::Timestamp}) || given.are({Kind::Duration, Kind::Duration}))
            return timeOf<Duration>(given.ms(0) - given.ms(1));
    }
    if (op != Op::Add) return std::nullopt;
    if (given.are({Kind::Timestamp, Kind::Duration}) || given.are({Kind::Duration, Kind::Timestamp}))
        return timeOf<Timestamp>(given.ms(0) + given.ms(1));
    if (given.are({Kind::Duration, Kind::Duration})) return timeOf<Duration>(given.ms(0) + given.ms(1));
    if (given.are({Kind::String, Kind::String})) return given.text(0) + given.text(1);
    if (!given.are({Kind::List, Kind::List})) return std::nullopt;
    std::vector<Value> both = given.items(0);
    both.insert(both.end(), given.items(1).begin(), given.items(1).end());
    return List(both);
}

Maybe optionalIndex(const Value& whole, const Value& key) {
    const Operands given{{whole, key}};
    if (given.are({Kind::Map, Kind::String}))
        return given.entries(0).contains(given.text(1)) ? Optional::of(given.entries(0).at(given.text(1))) : Optional();
    if (kindOf(whole) != Kind::List || !isNumber(key) || std::floor(asDouble(key)) != asDouble(key))
        return std::nullopt;
    const bool inside = asDouble(key) >= 0 && asDouble(key) < static_cast<double>(given.items(0).size());
    return inside ? Optional::of(given.items(0)[static_cast<std::size_t>(asDouble(key))]) : Optional();
}

Maybe selection(Op op, const Value& whole, const Value& key) {
    const bool chained = kindOf(whole) == Kind::Optional;
    const Value* inner = chained ? std::get<Optional>(whole).held() : &whole;
    Maybe found = inner != nullptr ? optionalIndex(*inner, key) : Optional();
    if (!found) return std::nullopt;
    const Value* part = std::get<Optional>(*found).held();
    if (op == Op::Has) return part != nullptr;
    if (op == Op::OptionalIndex || chained) return found;
    return part != nullptr ? Maybe(*part) : std::nullopt;
}

bool isAmong(const Value& item, const std::vector<Value>& items) {
    return std::ranges::any_of(items, [&](const Value& other) { return equal(item, other); });
}

Maybe membership(const Operands& given) {
    if (kindOf(given.values[1]) == Kind::List) return isAmong(given.values[0], given.items(1));
    if (kindOf(given.values[1]) != Kind::Map) return std::nullopt;
    return given.are({Kind::String, Kind::Map}) && given.entries(1).contains(given.text(0));
}

Maybe mapOf(const Operands& given) {
    Values entries;
    for (std::size_t i = 0; i < given.values.size(); i += 2) {
        if (kindOf(given.values[i]) != Kind::String || entries.contains(given.text(i))) return std::nullopt;
        entries[given.text(i)] = given.values[i + 1];
    }
    return Map(entries);
}

}  // namespace

bool Operands::are(std::initializer_list<Kind> kinds) const { return std::ranges::equal(values, kinds, {}, kindOf); }

Millis Operands::ms(std::size_t i) const {
    return kindOf(values[i]) == Kind::Timestamp ? std::get<Timestamp>(values[i]).ms : std::get<Duration>(values[i]).ms;
}

bool isNumber(const Value& value) { return kindOf(value) == Kind::Int || kindOf(value) == Kind::Double; }

double asDouble(const Value& number) {
    return kindOf(number) == Kind::Double ? std::get<double>(number)
                                          : static_cast<double>(std::get<std::int64_t>(number));
}

Maybe applyOperator(Op op, const Operands& given) {
    const std::vector<Value>& values = given.values;
    if (op == Op::Negate && given.are({Kind::Double})) return -asDouble(values[0]);
    if (given.are({Kind::String, Kind::String})) {
        if (op == Op::StartsWith) return given.text(0).starts_with(given.text(1));
        if (op == Op::EndsWith) return given.text(0).ends_with(given.text(1));
        if (op == Op::Contains) return given.text(0).find(given.text(1)) != std::string::npos;
    }
    // clang-format off
    switch (op) {
        case Op::Not:            return negated(values[0]);
        case Op::Equal:          return equal(values[0], values[1]);
        case Op::NotEqual:       return !equal(values[0], values[1]);
        case Op::Less:           return less(values[0], values[1]);
        case Op::LessOrEqual:    return negated(less(values[1], values[0]));
        case Op::Greater:        return less(values[1], values[0]);
        case Op::GreaterOrEqual: return negated(less(values[0], values[1]));
        case Op::In:             return isAmong(values[0], {values.begin() + 1, values.end()});
        case Op::Member:         return membership(given);
        case Op::Negate:         return arithmetic(Op::Subtract, {{std::int64_t{0}, values[0]}});
        case Op::Add:
        case Op::Subtract:
        case Op::Multiply:
        case Op::Divide:
        case Op::Remainder:      return arithmetic(op, given);
        case Op::Index:
        case Op::OptionalIndex:
        case Op::Has:            return selection(op, values[0], values[1]);
        case Op::ListOf:         return List(values);
        case Op::MapOf:          return mapOf(given);
        default:                 return std::nullopt;
    }
    // clang-format on
}

}  // namespace cac::model
