#pragma once

#include <cstddef>
#include <string>
#include <tl/expected.hpp>

#include "core/expression/tree.hpp"

namespace cac {

struct ExpressionError {
    std::size_t position = 0;  // A byte of the expression's text.
    std::string message;
    std::string help;
};

// CEL's syntax, as far as the subset goes. Names and types are checked by checkTypes.
tl::expected<Expression, ExpressionError> parseExpression(std::string text);

}  // namespace cac
