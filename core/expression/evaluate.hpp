#pragma once

#include <optional>
#include <string>
#include <tl/expected.hpp>

#include "core/expression/tree.hpp"

namespace cac {

// Values must be of their declared kinds, except that a whole double may be held as an int.
struct Environment {
    const Values* facts = nullptr;
    const Values* params = nullptr;
    const std::string* principal = nullptr;
};

// The third truth value, and why it came about.
struct Unknown {
    enum class Cause { Absent, Overflow, DivisionByZero };
    Cause cause = Cause::Absent;
    const Term* term = nullptr;
};
std::string describe(const Unknown& unknown);

// The term must have passed checkTypes.
tl::expected<Value, Unknown> evaluate(const Term& term, const Environment& environment);

// Of a Boolean term; nothing if it is unknown.
std::optional<bool> truthOf(const Term& term, const Environment& environment);

inline bool isTrue(const Expression& expression, const Environment& environment) {
    return truthOf(*expression.root, environment).value_or(false);
}

}  // namespace cac
