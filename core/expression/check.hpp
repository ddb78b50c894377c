#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/expression/parse.hpp"

namespace cac {

// Gives the type of a fact, parameter or principal term. Null means "cannot be told, and not an error".
using TypeLookup = std::function<tl::expected<const ValueType*, ExpressionError>(const Term&)>;

// Every name and type error, and every use outside the decidable subset.
std::vector<ExpressionError> checkTypes(const Term& root, const TypeLookup& lookup, std::optional<Kind> wanted);

std::string_view nameOf(Kind kind);

}  // namespace cac
