#pragma once

#include <vector>

#include "core/expression/parse.hpp"
#include "core/policy/policy.hpp"

namespace cac {

// What an expression may read, which depends on where it stands.
struct Readable {
    enum class Facts { None, Live, All };
    Facts facts = Facts::None;
    bool params = false;
    bool principal = false;
};

namespace readable {
constexpr Readable world{Readable::Facts::All, false, false};  // assume, frozenWhen
constexpr Readable predicate{Readable::Facts::All, true, true};
constexpr Readable guard{Readable::Facts::Live, true, true};  // and each `when`
constexpr Readable compliance{Readable::Facts::None, true, true};
constexpr Readable safety{Readable::Facts::All, true, false};
constexpr Readable envelope{Readable::Facts::None, true, false};
constexpr Readable constraint{Readable::Facts::Live, true, false};
}  // namespace readable

// Checks that `condition` is a bool over what it may read. Without an action, any parameter passes.
std::vector<ExpressionError> checkCondition(const Expression& condition, Readable readable, const Policy& policy,
                                            const Action* action);

// A constraint of a proposal or of its intent.
tl::expected<Expression, ExpressionError> compileConstraint(const std::string& text, const Policy& policy,
                                                            const Action& action);

}  // namespace cac
