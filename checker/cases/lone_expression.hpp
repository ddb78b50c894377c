#pragma once

#include <string>

#include "core/document/diagnostic.hpp"
#include "core/expression/evaluate.hpp"

// An expression without a policy, over variables of the type json.
namespace cac {

// A variable named `params` holds the parameters.
Result<Expression> compileOver(const SourceText& source, const Values& variables);
Environment environmentOf(const Values& variables);

// Times and durations are milliseconds, and an optional is what it holds, or null.
std::string jsonOf(const Value& value);

}  // namespace cac
