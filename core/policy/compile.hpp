#pragma once

#include <string>
#include <vector>

#include "core/expression/parse.hpp"
#include "core/policy/request.hpp"

namespace cac {

// What an expression may read, which depends on where it stands.
struct Readable {
    enum class Facts { None, Live, All };
    Facts facts = Facts::None;
    bool params = false;
    bool principal = false;
    bool now = false;
    bool observed = false;
    enum class Totals { None, ButSucceeded, All };
    Totals totals = Totals::None;
};

namespace readable {
constexpr Readable world{.facts = Readable::Facts::All};  // assume, frozenWhen
constexpr Readable predicate{.facts = Readable::Facts::All, .params = true, .principal = true, .now = true};
constexpr Readable risk{Readable::Facts::Live, true, true, true, false, Readable::Totals::All};
constexpr Readable guard{Readable::Facts::Live, true, true, true, true, Readable::Totals::All};  // and a rule's `when`
constexpr Readable compliance{.params = true, .principal = true};
constexpr Readable safety{
    .facts = Readable::Facts::All, .params = true, .now = true, .totals = Readable::Totals::ButSucceeded};
constexpr Readable envelope{.params = true};  // and a total's `sum`
constexpr Readable effect{.facts = Readable::Facts::All, .params = true};
constexpr Readable invariant{.facts = Readable::Facts::All, .totals = Readable::Totals::All};
constexpr Readable constraint{.facts = Readable::Facts::Live, .params = true};
constexpr Readable definition{Readable::Facts::All, true, true, true, true, Readable::Totals::All};
}  // namespace readable

using Actions = std::vector<const Action*>;

// Why the parameter cannot say which thing a dispatch of the action is about; nothing if it can.
std::optional<std::string> whyNoKey(const Action& action, const std::string& param);

// One tree that serves each of the actions; without any, any parameter passes. It must be of the kind that is wanted.
tl::expected<Expression, std::vector<ExpressionError>> compileExpression(std::string text, Readable readable,
                                                                         const Policy& policy, const Actions& actions,
                                                                         Allowance& allowance,
                                                                         std::optional<Kind> wanted = Kind::Bool);

// The constraints of a proposal and then of its intent; or why one does not compile.
tl::expected<std::vector<Expression>, std::string> compileConstraints(const Proposal& proposal, const Policy& policy,
                                                                      const Action& action);

}  // namespace cac
