#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/document/offset.hpp"

// Plain data, shared by core, model and checker. Nothing here evaluates.
namespace cac {

// Null, a list or an object, as JSON text with sorted keys. Expressions cannot read it.
struct Opaque {
    std::string json;
    auto operator<=>(const Opaque&) const = default;
};

using Value = std::variant<bool, std::int64_t, double, std::string, Opaque>;

template <typename T>
using ByName = std::map<std::string, T, std::less<>>;
using Values = ByName<Value>;

// In the order of Value's alternatives. Unresolved marks a type that failed to load, and spares follow-on errors.
enum class Kind { Bool, Int, Double, String, Opaque, Unresolved };

// The type of a fact or a parameter.
struct ValueType {
    Kind kind = Kind::Bool;
    std::optional<double> min;  // Integer bounds lie within 2^53, so a double holds them exactly.
    std::optional<double> max;
    std::vector<std::string> values;  // If not empty, the only strings of the type.
};

enum class Op {
    Literal,
    Fact,
    Param,
    Principal,
    Not,
    And,  // And and Or take two or more operands, none of them the same operator.
    Or,
    Conditional,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,  // The first operand is looked up among the others, which are literals.
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    StartsWith,
    EndsWith,
    Contains,
};

struct Term {
    Op op = Op::Literal;
    Value literal;
    std::string name;  // Of a fact or a parameter.
    std::vector<Term> operands;
    std::size_t position = 0;  // In the expression's text, as are the bounds of this term's own text.
    std::size_t begin = 0;
    std::size_t end = 0;
};

// The default is the expression `true`.
struct Expression {
    std::string text = "true";
    std::shared_ptr<const Term> root = std::make_shared<const Term>(Term{.literal = true});
    Offset offset = 0;
};

}  // namespace cac
