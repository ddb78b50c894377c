#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

#include "core/document/limits.hpp"
#include "core/expression/tree.hpp"

namespace cac {

struct ExpressionError {
    std::size_t position = 0;  // A byte of the expression's text.
    std::string message;
    std::string help;
};

// A short text can stand for a huge tree or program, so all expressions of one document share these.
struct Allowance {
    std::size_t definitionTokens = limits::definitionTokens;
    std::size_t patternInstructions = limits::patternInstructions;
    ByName<std::shared_ptr<const Pattern>> patterns;  // Those compiled so far.
};

// A name may hold dots. As in CEL, `a.b.c` reads the longest one that is declared, and selects the rest from it.
// If none is, it is all one name.
struct Declarations {
    std::function<bool(std::string_view)> isFact = [](std::string_view) { return false; };
    std::function<bool(std::string_view)> isParam = [](std::string_view) { return false; };
    const ByName<DefinitionPointer>* definitions = nullptr;  // A null one failed to load, and fits anywhere.
    Allowance* allowance = nullptr;                          // Null gives the expression one of its own.
};

// CEL's syntax, with definitions put in place. Names and types are checked by checkTypes.
tl::expected<Expression, ExpressionError> parseExpression(std::string text, const Declarations& declarations = {});

}  // namespace cac
