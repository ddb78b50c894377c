#pragma once

#include <initializer_list>
#include <optional>
#include <vector>

#include "core/expression/tree.hpp"

// Operators and functions, once all their operands are known.
namespace cac::model {

using Maybe = std::optional<Value>;

struct Operands {
    std::vector<Value> values;

    [[nodiscard]] bool are(std::initializer_list<Kind> kinds) const;
    [[nodiscard]] std::int64_t integer(std::size_t i) const { return std::get<std::int64_t>(values[i]); }
    [[nodiscard]] const std::string& text(std::size_t i) const { return std::get<std::string>(values[i]); }
    [[nodiscard]] const std::vector<Value>& items(std::size_t i) const { return std::get<List>(values[i]).items(); }
    [[nodiscard]] const Values& entries(std::size_t i) const { return std::get<Map>(values[i]).entries(); }
    [[nodiscard]] Millis ms(std::size_t i) const;  // Of a timestamp or a duration.
};

bool isNumber(const Value& value);
double asDouble(const Value& number);

Maybe applyOperator(Op op, const Operands& operands);
Maybe applyFunction(const Term& call, const Operands& operands);
Maybe applyToText(Function function, const Operands& operands);

}  // namespace cac::model
