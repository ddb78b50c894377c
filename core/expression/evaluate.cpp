#include "core/expression/evaluate.hpp"

#include <compare>
#include <limits>

#include "core/document/text.hpp"

namespace cac {
namespace {

using Outcome = tl::expected<Value, Unknown>;

Outcome unknown(Unknown::Cause cause, const Term& term) { return tl::unexpected(Unknown{cause, &term}); }

Outcome lookUp(const Values* values, const Term& term) {
    if (values != nullptr) {
        if (const auto found = values->find(term.name); found != values->end()) return found->second;
    }
    return unknown(Unknown::Cause::Absent, term);
}

// One `decisive` operand settles && or ||, whatever the others are.
Outcome junction(const Term& term, const Environment& environment, bool decisive) {
    Outcome result = Value(!decisive);
    for (const Term& operand : term.operands) {
        Outcome value = evaluate(operand, environment);
        if (value && std::get<bool>(*value) == decisive) return value;
        if (!value && result) result = std::move(value);
    }
    return result;
}

double widened(const Value& value) {
    const auto* integer = std::get_if<std::int64_t>(&value);
    return integer != nullptr ? static_cast<double>(*integer) : std::get<double>(value);
}

std::partial_ordering order(const Value& left, const Value& right) {
    return left.index() == right.index() ? left <=> right : widened(left) <=> widened(right);
}

Outcome arithmetic(const Term& term, std::int64_t left, std::int64_t right) {
    std::int64_t result = 0;
    bool overflow = false;
    if (term.op == Op::Add) {
        overflow = __builtin_add_overflow(left, right, &result);
    } else if (term.op == Op::Subtract || term.op == Op::Negate) {
        overflow = __builtin_sub_overflow(left, right, &result);
    } else if (term.op == Op::Multiply) {
        overflow = __builtin_mul_overflow(left, right, &result);
    } else if (right == 0) {
        return unknown(Unknown::Cause::DivisionByZero, term);
    } else if (left == std::numeric_limits<std::int64_t>::min() && right == -1) {
        overflow = true;
    } else {
        result = term.op == Op::Divide ? left / right : left % right;
    }
    return overflow ? unknown(Unknown::Cause::Overflow, term) : Value(result);
}

Outcome binary(const Term& term, const Value& left, const Value& right) {
    switch (term.op) {
        case Op::Equal:
            return Value(std::is_eq(order(left, right)));
        case Op::NotEqual:
            return Value(std::is_neq(order(left, right)));
        case Op::Less:
            return Value(std::is_lt(order(left, right)));
        case Op::LessOrEqual:
            return Value(std::is_lteq(order(left, right)));
        case Op::Greater:
            return Value(std::is_gt(order(left, right)));
        case Op::GreaterOrEqual:
            return Value(std::is_gteq(order(left, right)));
        case Op::StartsWith:
            return Value(std::get<std::string>(left).starts_with(std::get<std::string>(right)));
        case Op::EndsWith:
            return Value(std::get<std::string>(left).ends_with(std::get<std::string>(right)));
        case Op::Contains:
            return Value(std::get<std::string>(left).find(std::get<std::string>(right)) != std::string::npos);
        default:
            return arithmetic(term, std::get<std::int64_t>(left), std::get<std::int64_t>(right));
    }
}

// The operators that are unknown whenever their first operand is.
Outcome strictInFirst(const Term& term, const Environment& environment) {
    Outcome first = evaluate(term.operands[0], environment);
    if (!first) return first;
    switch (term.op) {
        case Op::Not:
            return Value(!std::get<bool>(*first));
        case Op::Negate:
            return arithmetic(term, 0, std::get<std::int64_t>(*first));
        case Op::Conditional:
            return evaluate(term.operands[std::get<bool>(*first) ? 1 : 2], environment);
        case Op::In:
            for (std::size_t i = 1; i < term.operands.size(); ++i) {
                if (std::is_eq(order(*first, term.operands[i].literal))) return Value(true);
            }
            return Value(false);
        default:
            const Outcome second = evaluate(term.operands[1], environment);
            return second ? binary(term, *first, *second) : second;
    }
}

}  // namespace

Outcome evaluate(const Term& term, const Environment& environment) {
    switch (term.op) {
        case Op::Literal:
            return term.literal;
        case Op::Fact:
            return lookUp(environment.facts, term);
        case Op::Param:
            return lookUp(environment.params, term);
        case Op::Principal:
            return environment.principal != nullptr ? Value(*environment.principal)
                                                    : unknown(Unknown::Cause::Absent, term);
        case Op::And:
            return junction(term, environment, false);
        case Op::Or:
            return junction(term, environment, true);
        default:
            return strictInFirst(term, environment);
    }
}

std::optional<bool> truthOf(const Term& term, const Environment& environment) {
    const Outcome value = evaluate(term, environment);
    return value ? std::optional(std::get<bool>(*value)) : std::nullopt;
}

std::string describe(const Unknown& unknown) {
    if (unknown.cause == Unknown::Cause::Absent) return quote(unknown.term->name) + " is absent";
    return unknown.cause == Unknown::Cause::Overflow ? "integer overflow" : "division by zero";
}

}  // namespace cac
