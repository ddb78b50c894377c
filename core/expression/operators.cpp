#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/document/text.hpp"
#include "core/expression/operations.hpp"
#include "core/expression/spelling.hpp"

namespace cac::operations {
namespace {

std::optional<double> numberIn(const Value& value) {
    if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
    const auto* number = std::get_if<double>(&value);
    return number != nullptr ? std::optional(*number) : std::nullopt;
}

// Unordered unless both are numbers, or scalars of one kind.
std::partial_ordering orderOf(const Value& left, const Value& right, Meter& meter) {
    const Kind kind = kindOf(left);
    if (kind != kindOf(right)) {
        const auto one = numberIn(left);
        const auto other = numberIn(right);
        return one && other ? *one <=> *other : std::partial_ordering::unordered;
    }
    if (kind == Kind::String)
        meter.read(std::min(std::get<std::string>(left).size(), std::get<std::string>(right).size()));
    const bool ordered = kind <= Kind::String || kind == Kind::Timestamp || kind == Kind::Duration;
    return ordered ? left <=> right : std::partial_ordering::unordered;
}

Outcome onInts(const Term& term, std::int64_t left, std::int64_t right) {
    std::int64_t result = 0;
    bool overflow = false;
    if (term.op == Op::Subtract || term.op == Op::Negate) {
        overflow = __builtin_sub_overflow(left, right, &result);
    } else if (term.op == Op::Multiply) {
        overflow = __builtin_mul_overflow(left, right, &result);
    } else if (term.op != Op::Divide && term.op != Op::Remainder) {
        overflow = __builtin_add_overflow(left, right, &result);
    } else if (right == 0) {
        return unknown(Unknown::Cause::DivisionByZero, term);
    } else if (left == std::numeric_limits<std::int64_t>::min() && right == -1) {
        overflow = true;
    } else {
        result = term.op == Op::Divide ? left / right : left % right;
    }
    if (overflow) return unknown(Unknown::Cause::Overflow, term);
    return result;
}

Outcome onDoubles(const Term& term, double left, double right) {
    if (term.op == Op::Divide && right == 0) return unknown(Unknown::Cause::DivisionByZero, term);
    double result = term.op == Op::Subtract ? left - right : left + right;
    if (term.op == Op::Multiply) result = left * right;
    if (term.op == Op::Divide) result = left / right;
    if (!std::isfinite(result)) return unknown(Unknown::Cause::Overflow, term, "a double is infinite");
    return result;
}

Outcome onTimes(const Term& term, Operands operands) {
    const bool adds = term.op != Op::Subtract;
    const auto* leftTime = operandAs<Timestamp>(operands, 0);
    const auto* leftSpan = operandAs<Duration>(operands, 0);
    if (const auto* span = operandAs<Duration>(operands, 1)) {
        const Millis shift = adds ? span->ms : -span->ms;
        if (leftTime != nullptr) return timeAt<Timestamp>(leftTime->ms + shift, term);
        if (leftSpan != nullptr) return timeAt<Duration>(leftSpan->ms + shift, term);
    } else if (const auto* time = operandAs<Timestamp>(operands, 1)) {
        if (leftSpan != nullptr && adds) return timeAt<Timestamp>(leftSpan->ms + time->ms, term);
        if (leftTime != nullptr && !adds) return timeAt<Duration>(leftTime->ms - time->ms, term);
    }
    return wrongKinds(term, operands);
}

Outcome concatenation(const Value& left, const Value& right, Meter& meter) {
    if (kindOf(left) == Kind::String)
        return std::get<std::string>(meter.copy(left)) + std::get<std::string>(meter.copy(right));
    std::vector<Value> items;
    for (const Value* list : {&left, &right}) {
        for (const Value& item : std::get<List>(*list).items()) items.push_back(meter.copy(item));
    }
    return List(std::move(items));
}

}  // namespace

tl::unexpected<Unknown> unknown(Unknown::Cause cause, const Term& term, std::string detail) {
    return tl::unexpected(Unknown{cause, &term, std::move(detail)});
}

tl::unexpected<Unknown> wrongKinds(const Term& term, Operands operands) {
    std::string detail = quote(spellingOf(term)) + " does not apply to ";
    for (std::size_t i = 0; i < operands.size(); ++i)
        detail.append(i > 0 ? " and " : "").append(nameOf(kindOf(*operands[i])));
    return unknown(Unknown::Cause::WrongKind, term, std::move(detail));
}

bool areEqual(const Value& left, const Value& right, Meter& meter) {
    meter.spend(1);
    const auto same = [&](const Value& one, const Value& other) { return areEqual(one, other, meter); };
    if (kindOf(left) != kindOf(right)) return std::is_eq(orderOf(left, right, meter));
    if (const auto* list = std::get_if<List>(&left))
        return std::ranges::equal(list->items(), std::get<List>(right).items(), same);
    if (const auto* map = std::get_if<Map>(&left)) {
        return std::ranges::equal(map->entries(), std::get<Map>(right).entries(),
                                  [&](const auto& one, const auto& other) {
                                      meter.read(one.first.size());
                                      return one.first == other.first && same(one.second, other.second);
                                  });
    }
    if (const auto* optional = std::get_if<Optional>(&left)) {
        const Value* other = std::get<Optional>(right).held();
        return optional->held() != nullptr && other != nullptr ? same(*optional->held(), *other)
                                                               : optional->held() == other;
    }
    return kindOf(left) == Kind::Null || std::is_eq(orderOf(left, right, meter));
}

Outcome compare(const Term& term, Operands operands, Meter& meter) {
    if (term.op == Op::Equal || term.op == Op::NotEqual)
        return areEqual(*operands[0], *operands[1], meter) == (term.op == Op::Equal);
    const std::partial_ordering order = orderOf(*operands[0], *operands[1], meter);
    if (order == std::partial_ordering::unordered) return wrongKinds(term, operands);
    if (std::is_eq(order)) return term.op == Op::LessOrEqual || term.op == Op::GreaterOrEqual;
    return std::is_lt(order) == (term.op == Op::Less || term.op == Op::LessOrEqual);
}

Outcome arithmetic(const Term& term, Operands operands, Meter& meter) {
    const Value& left = *operands.front();
    const Value& right = *operands.back();
    const bool negates = term.op == Op::Negate;
    const Kind kind = kindOf(left) == kindOf(right) ? kindOf(left) : Kind::Json;
    if (kind == Kind::Int)
        return onInts(term, negates ? 0 : std::get<std::int64_t>(left), std::get<std::int64_t>(right));
    if (kind == Kind::Double && negates) return -std::get<double>(left);
    if (kind == Kind::Double && term.op != Op::Remainder)
        return onDoubles(term, std::get<double>(left), std::get<double>(right));
    if (term.op == Op::Add && (kind == Kind::String || kind == Kind::List)) return concatenation(left, right, meter);
    if (term.op == Op::Add || term.op == Op::Subtract) return onTimes(term, operands);
    return wrongKinds(term, operands);
}

Outcome sumOf(const Term& term, Operands operands, Meter& meter) {
    const auto* list = operandAs<List>(operands, 0);
    if (list == nullptr) return wrongKinds(term, operands);
    const std::vector<Value>& items = list->items();
    if (items.empty()) return term.literal;
    meter.spend(items.size());
    const bool inDoubles = std::ranges::count(items, Kind::Double, kindOf) > 0;
    Outcome sum = kindOf(items[0]) == Kind::Duration ? Value(Duration()) : Value(std::int64_t{0});
    for (auto item = items.begin(); item != items.end() && sum; ++item) {
        const std::array<const Value*, 2> pair{&*sum, &*item};
        if (kindOf(*sum) == Kind::Duration && kindOf(*item) == Kind::Duration) {
            sum = onTimes(term, pair);
        } else if (!numberIn(*sum) || !numberIn(*item)) {
            return wrongKinds(term, pair);
        } else {
            sum = inDoubles ? onDoubles(term, *numberIn(*sum), *numberIn(*item))
                            : onInts(term, std::get<std::int64_t>(*sum), std::get<std::int64_t>(*item));
        }
    }
    return sum;
}

}  // namespace cac::operations
