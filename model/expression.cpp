#include "model/expression.hpp"

#include <algorithm>
#include <limits>
#include <vector>

namespace cac::model {
namespace {

using Maybe = std::optional<Value>;
__extension__ using Wide = __int128;  // Holds any sum or product of two ints, so overflow is a range test.

Maybe narrowed(Wide result) {
    using Limits = std::numeric_limits<std::int64_t>;
    if (result < Limits::min() || result > Limits::max()) return std::nullopt;
    return static_cast<std::int64_t>(result);
}

double asDouble(const Value& value) {
    return std::holds_alternative<double>(value) ? std::get<double>(value)
                                                 : static_cast<double>(std::get<std::int64_t>(value));
}

bool less(const Value& left, const Value& right) {
    const bool anyDouble = std::holds_alternative<double>(left) || std::holds_alternative<double>(right);
    return anyDouble ? asDouble(left) < asDouble(right) : left < right;
}

bool equal(const Value& one, const Value& other) { return !less(one, other) && !less(other, one); }

// The operators that need all their operands.
Maybe apply(Op op, const std::vector<Value>& operands) {
    const auto integer = [&](std::size_t i) { return Wide{std::get<std::int64_t>(operands[i])}; };
    const auto text = [&](std::size_t i) { return std::get<std::string>(operands[i]); };
    // clang-format off
    switch (op) {
        case Op::Not:            return !std::get<bool>(operands[0]);
        case Op::Equal:          return equal(operands[0], operands[1]);
        case Op::NotEqual:       return !equal(operands[0], operands[1]);
        case Op::Less:           return less(operands[0], operands[1]);
        case Op::LessOrEqual:    return !less(operands[1], operands[0]);
        case Op::Greater:        return less(operands[1], operands[0]);
        case Op::GreaterOrEqual: return !less(operands[0], operands[1]);
        case Op::Negate:         return narrowed(-integer(0));
        case Op::Add:            return narrowed(integer(0) + integer(1));
        case Op::Subtract:       return narrowed(integer(0) - integer(1));
        case Op::Multiply:       return narrowed(integer(0) * integer(1));
        case Op::StartsWith:     return text(0).starts_with(text(1));
        case Op::EndsWith:       return text(0).ends_with(text(1));
        case Op::Contains:       return text(0).find(text(1)) != std::string::npos;
        default:                 break;
    }
    // clang-format on
    if (op == Op::In)
        return std::any_of(operands.begin() + 1, operands.end(),
                           [&](const Value& item) { return equal(operands[0], item); });
    // As in CEL, a remainder is defined only where the quotient is.
    if (integer(1) == 0 || !narrowed(integer(0) / integer(1))) return std::nullopt;
    return narrowed(op == Op::Divide ? integer(0) / integer(1) : integer(0) % integer(1));
}

Maybe lookUp(const Values& values, const std::string& name) {
    return values.contains(name) ? Maybe(values.at(name)) : std::nullopt;
}

}  // namespace

Maybe evaluate(const Term& term, const Bindings& bindings) {
    if (term.op == Op::Literal) return term.literal;
    if (term.op == Op::Fact) return lookUp(bindings.facts, term.name);
    if (term.op == Op::Param) return lookUp(bindings.params, term.name);
    if (term.op == Op::Principal) return bindings.principal;

    std::vector<Maybe> operands;
    operands.reserve(term.operands.size());
    for (const Term& operand : term.operands) operands.push_back(evaluate(operand, bindings));
    const auto some = [&](const Maybe& wanted) { return std::ranges::count(operands, wanted) > 0; };

    if (term.op == Op::And && some(false)) return false;
    if (term.op == Op::Or && some(true)) return true;
    if (term.op == Op::Conditional && operands[0]) return operands[0] == Maybe(true) ? operands[1] : operands[2];
    std::vector<Value> known;
    for (const Maybe& operand : operands) {
        if (!operand) return std::nullopt;
        known.push_back(*operand);
    }
    if (term.op == Op::And || term.op == Op::Or) return term.op == Op::And;
    return model::apply(term.op, known);
}

bool isTrue(const Term& term, const Bindings& bindings) { return evaluate(term, bindings) == Maybe(true); }
bool isFalse(const Term& term, const Bindings& bindings) { return evaluate(term, bindings) == Maybe(false); }

bool reads(const Term& term, Op variable, const std::string& name) {
    return (term.op == variable && term.name == name) ||
           std::ranges::any_of(term.operands, [&](const Term& operand) { return reads(operand, variable, name); });
}

bool inType(const Value& value, const ValueType& type) {
    const bool isInt = std::holds_alternative<std::int64_t>(value);
    const auto inBounds = [&] {
        return !(type.min && asDouble(value) < *type.min) && !(type.max && asDouble(value) > *type.max);
    };
    switch (type.kind) {
        case Kind::Bool:
            return std::holds_alternative<bool>(value);
        case Kind::Int:
            return isInt && inBounds();
        case Kind::Double:
            return (isInt || std::holds_alternative<double>(value)) && inBounds();
        case Kind::String:
            return std::holds_alternative<std::string>(value) &&
                   (type.values.empty() || std::ranges::count(type.values, std::get<std::string>(value)) > 0);
        default:
            return true;
    }
}

}  // namespace cac::model
