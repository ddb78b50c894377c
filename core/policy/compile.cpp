#include "core/policy/compile.hpp"

#include "core/document/text.hpp"
#include "core/expression/check.hpp"

namespace cac {
namespace {

using Lookup = tl::expected<const ValueType*, ExpressionError>;

Lookup refuse(const Term& term, std::string message, std::string help = {}) {
    return tl::unexpected(ExpressionError{term.position, std::move(message), std::move(help)});
}

Lookup lookUpFact(const Term& term, Readable readable, const Policy& policy, const Action* action) {
    const auto fact = policy.facts.find(term.name);
    if (fact == policy.facts.end()) {
        if (action != nullptr && action->params.contains(term.name)) {
            return refuse(term, "unknown fact " + quote(term.name),
                          "did you mean " + quote("params." + term.name) + "?");
        }
        return refuse(term, "unknown fact " + quote(term.name), suggestName(term.name, namesOf(policy.facts)));
    }
    if (readable.facts == Readable::Facts::None)
        return refuse(term, "this expression cannot read facts such as " + quote(term.name));
    if (readable.facts == Readable::Facts::Live && !fact->second.live) {
        return refuse(term, quote(term.name) + " is not live, and this expression is evaluated on the snapshot",
                      "declare it with \"live\": true if the controller can read it");
    }
    return &fact->second.type;
}

Lookup lookUpParam(const Term& term, Readable readable, const Action* action) {
    if (!readable.params) return refuse(term, "this expression cannot read parameters");
    if (action == nullptr) return nullptr;
    const auto param = action->params.find(term.name);
    if (param != action->params.end()) return &param->second.type;
    return refuse(term, "the action " + quote(action->name) + " has no parameter " + quote(term.name),
                  suggestName(term.name, namesOf(action->params)));
}

}  // namespace

std::vector<ExpressionError> checkCondition(const Expression& condition, Readable readable, const Policy& policy,
                                            const Action* action) {
    static const ValueType principalType{.kind = Kind::String};
    const auto lookup = [&](const Term& term) -> Lookup {
        if (term.op == Op::Fact) return lookUpFact(term, readable, policy, action);
        if (term.op == Op::Param) return lookUpParam(term, readable, action);
        return readable.principal ? &principalType : refuse(term, "this expression cannot read the principal");
    };
    return checkTypes(*condition.root, lookup, Kind::Bool);
}

tl::expected<Expression, ExpressionError> compileConstraint(const std::string& text, const Policy& policy,
                                                            const Action& action) {
    auto constraint = parseExpression(text);
    if (!constraint) return constraint;
    const auto errors = checkCondition(*constraint, readable::constraint, policy, &action);
    return errors.empty() ? constraint : tl::unexpected(errors.front());
}

}  // namespace cac
