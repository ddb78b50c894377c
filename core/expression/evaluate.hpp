#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <tl/expected.hpp>

#include "core/expression/tree.hpp"

namespace cac {

// Holds typed values (core/policy/values.hpp). What is left out of it is unknown, but for one thing: `params`,
// if given, are all the parameters, so that one which is not among them is absent.
struct Environment {
    const Values* facts = nullptr;
    const Values* params = nullptr;
    const std::string* principal = nullptr;
    std::optional<Millis> now;
    const Values* observed = nullptr;
    const Values* totals = nullptr;  // Given these, one that is not among them is 0.
    std::uint64_t* steps = nullptr;  // What several evaluations have left between them. Null gives each the limit.
};

// The third truth value, and why it came about. Running out of steps ends the whole evaluation.
struct Unknown {
    enum class Cause { Absent, Overflow, DivisionByZero, NoSuchKey, WrongKind, BadArgument, Steps };
    Cause cause = Cause::Absent;
    const Term* term = nullptr;
    std::string detail;  // The whole reason, where the cause and the term do not tell it.
};
std::string describe(const Unknown& unknown);

// Any term without a free Variable, whether or not it passed checkTypes. So a term of literals, which may here be
// any values, gives an operator's or a function's result on them.
tl::expected<Value, Unknown> evaluate(const Term& term, const Environment& environment);

// A value that is no bool is unknown.
tl::expected<bool, Unknown> decide(const Term& term, const Environment& environment);

// The same, without the reason.
std::optional<bool> truthOf(const Term& term, const Environment& environment);

inline bool isTrue(const Expression& expression, const Environment& environment) {
    return truthOf(*expression.root, environment).value_or(false);
}

}  // namespace cac
