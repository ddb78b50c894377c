#include "core/expression/check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/document/limits.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

// Without a kind, the term already has an error of its own, and fits anywhere.
struct Typed {
    std::optional<Kind> kind;
    const ValueType* declared = nullptr;
};

class TypeChecker {
public:
    explicit TypeChecker(const TypeLookup& lookup) : lookup_(&lookup) {}

    std::vector<ExpressionError> run(const Term& root, std::optional<Kind> wanted) {
        if (wanted) {
            require(root, *wanted);
        } else {
            typeOf(root);
        }
        return std::move(errors_);
    }

private:
    void error(std::size_t position, std::string message, std::string help = {}) {
        if (errors_.size() < limits::reportedErrors) errors_.push_back({position, std::move(message), std::move(help)});
    }

    void require(const Term& term, Kind wanted) {
        const auto kind = typeOf(term).kind;
        if (!kind || kind == wanted) return;
        error(term.begin, fmt::format("expected {}, found {}", nameOf(wanted), nameOf(*kind)),
              kind == Kind::Double ? "doubles can only be compared" : "");
    }

    Typed operation(const Term& term, Kind operands, Kind result) {
        for (const Term& operand : term.operands) require(operand, operands);
        return {result};
    }

    Typed typeOf(const Term& term) {
        switch (term.op) {
            case Op::Literal:
                return {static_cast<Kind>(term.literal.index())};
            case Op::Fact:
            case Op::Param:
            case Op::Principal:
                return variable(term);
            case Op::Not:
            case Op::And:
            case Op::Or:
                return operation(term, Kind::Bool, Kind::Bool);
            case Op::Conditional:
                return conditional(term);
            case Op::Negate:
            case Op::Add:
            case Op::Subtract:
                return operation(term, Kind::Int, Kind::Int);
            case Op::Multiply:
            case Op::Divide:
            case Op::Remainder:
                requireLinear(term);
                return operation(term, Kind::Int, Kind::Int);
            case Op::StartsWith:
            case Op::EndsWith:
            case Op::Contains:
                return operation(term, Kind::String, Kind::Bool);
            default:
                return comparison(term);
        }
    }

    Typed variable(const Term& term) {
        if (errors_.size() >= limits::reportedErrors) return {};
        const auto found = (*lookup_)(term);
        if (!found) error(found.error().position, found.error().message, found.error().help);
        if (!found || *found == nullptr || (*found)->kind == Kind::Unresolved) return {};
        if ((*found)->kind != Kind::Opaque) return {(*found)->kind, *found};
        error(term.position, quote(term.name) + " is opaque, so expressions cannot read it");
        return {};
    }

    Typed conditional(const Term& term) {
        require(term.operands[0], Kind::Bool);
        const auto kind = typeOf(term.operands[1]).kind;
        if (!kind) return {typeOf(term.operands[2]).kind};
        require(term.operands[2], *kind);
        return {kind};
    }

    void requireLinear(const Term& term) {
        if (term.operands[1].op == Op::Literal) return;
        if (term.op != Op::Multiply) {
            error(term.position, "the divisor must be a literal", "this keeps every check decidable");
        } else if (term.operands[0].op != Op::Literal) {
            error(term.position, "one side of * must be a literal", "this keeps every check decidable");
        }
    }

    Typed comparison(const Term& term) {
        const Term& left = term.operands[0];
        const Typed leftType = typeOf(left);
        for (std::size_t i = 1; i < term.operands.size(); ++i) {
            const Term& right = term.operands[i];
            const Typed rightType = typeOf(right);
            if (!leftType.kind || !rightType.kind) continue;
            if (leftType.kind != rightType.kind && !widens(left, *rightType.kind) && !widens(right, *leftType.kind)) {
                error(term.op == Op::In ? right.begin : term.position,
                      fmt::format("cannot compare {} with {}", nameOf(*leftType.kind), nameOf(*rightType.kind)));
            } else if (term.op == Op::Equal || term.op == Op::NotEqual || term.op == Op::In) {
                requireEnumValue(left, leftType, right);
                requireEnumValue(right, rightType, left);
            } else if (leftType.kind != Kind::Int && leftType.kind != Kind::Double) {
                error(term.position, fmt::format("only numbers are ordered, not {}", nameOf(*leftType.kind)));
            }
        }
        return {Kind::Bool};
    }

    // An int literal stands for a double only where a double holds it exactly.
    static bool widens(const Term& term, Kind other) {
        const auto* integer = term.op == Op::Literal ? std::get_if<std::int64_t>(&term.literal) : nullptr;
        if (other != Kind::Double || integer == nullptr) return false;
        const auto widened = static_cast<double>(*integer);
        return widened < 0x1p63 && static_cast<std::int64_t>(widened) == *integer;
    }

    void requireEnumValue(const Term& variable, const Typed& type, const Term& other) {
        if (type.declared == nullptr || type.declared->values.empty() || other.op != Op::Literal) return;
        const auto& values = type.declared->values;
        const auto& literal = std::get<std::string>(other.literal);
        if (std::ranges::find(values, literal) == values.end() && errors_.size() < limits::reportedErrors) {
            error(other.begin, quote(literal) + " is not a value of " + quote(variable.name),
                  suggestName(literal, values));
        }
    }

    const TypeLookup* lookup_;
    std::vector<ExpressionError> errors_;
};

}  // namespace

std::vector<ExpressionError> checkTypes(const Term& root, const TypeLookup& lookup, std::optional<Kind> wanted) {
    return TypeChecker(lookup).run(root, wanted);
}

std::string_view nameOf(Kind kind) {
    constexpr std::array<std::string_view, 6> names{"bool", "int", "double", "string", "opaque", "unresolved"};
    return names.at(static_cast<std::size_t>(kind));
}

}  // namespace cac
