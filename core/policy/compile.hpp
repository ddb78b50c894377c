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
};

namespace readable {
constexpr Readable world{.facts = Readable::Facts::All};  // assume, frozenWhen
constexpr Readable predicate{.facts = Readable::Facts::All, .params = true, .principal = true, .now = true};
constexpr Readable risk{.facts = Readable::Facts::Live, .params = true, .principal = true, .now = true};
constexpr Readable guard{Readable::Facts::Live, true, true, true, true};  // and a rule's `when`
constexpr Readable compliance{.params = true, .principal = true};
constexpr Readable safety{.facts = Readable::Facts::All, .params = true, .now = true};
constexpr Readable envelope{.params = true};
constexpr Readable constraint{.facts = Readable::Facts::Live, .params = true};
constexpr Readable definition{Readable::Facts::All, true, true, true, true};
}  // namespace readable

using Actions = std::vector<const Action*>;

// One tree that serves each of the actions; without any, any parameter passes. It must be of the kind that is wanted.
tl::expected<Expression, std::vector<ExpressionError>> compileExpression(std::string text, Readable readable,
                                                                         const Policy& policy, const Actions& actions,
                                                                         Allowance& allowance,
                                                                         std::optional<Kind> wanted = Kind::Bool);

// The constraints of a proposal and then of its intent; or why one does not compile.
tl::expected<std::vector<Expression>, std::string> compileConstraints(const Proposal& proposal, const Policy& policy,
                                                                      const Action& action);

}  // namespace cac
