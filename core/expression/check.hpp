#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "core/expression/parse.hpp"
#include "core/expression/spelling.hpp"

namespace cac {

// Gives the type of a Fact, Param, Principal, Now, Observed or Total term. Null means "cannot be told, and not an
// error".
using TypeLookup = std::function<tl::expected<const ValueType*, ExpressionError>(const Term&)>;

// What each sum() of doubles or durations is when its list is empty. Any other is then the int 0.
using EmptySums = std::map<const Term*, Value>;

struct Typing {
    std::vector<ExpressionError> errors;  // Of names and types. What is json is left for evaluation to find.
    EmptySums emptySums;
};
Typing checkTypes(const Term& root, const TypeLookup& lookup, std::optional<Kind> wanted);

// The expression as it is to be evaluated.
Expression withEmptySums(Expression expression, const EmptySums& sums);

// Each literal that would make its function unknown whatever else is given: a bad pattern, zone, path, time or number.
std::vector<ExpressionError> checkLiterals(const Term& root);

// An error at a term, which names the definition that the term was written in.
ExpressionError errorAt(const Term& term, std::size_t position, std::string message, std::string help = {});

}  // namespace cac
