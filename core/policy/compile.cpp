#include "core/policy/compile.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/expression/check.hpp"

namespace cac {
namespace {

using Lookup = tl::expected<const ValueType*, ExpressionError>;

Lookup refuse(const Term& term, std::string message, std::string help = {}) {
    return tl::unexpected(ExpressionError{term.position, std::move(message), std::move(help)});
}

// The slip may be in the whole name, or in the part before a field.
std::string suggestDotted(const std::string& name, const Names& known) {
    return suggestName(closestName(name, known) ? name : name.substr(0, name.find('.')), known);
}

Lookup lookUpFact(const Term& term, Readable readable, const Policy& policy, const Action* action) {
    const auto fact = policy.facts.find(term.name);
    if (fact == policy.facts.end()) {
        const std::string head = term.name.substr(0, term.name.find('.'));
        if (action != nullptr && (action->params.contains(term.name) || action->params.contains(head))) {
            return refuse(term, "unknown fact " + quote(term.name),
                          "did you mean " + quote("params." + term.name) + "?");
        }
        Names known = namesOf(policy.facts);
        for (const auto& definition : policy.definitions) known.push_back(definition.first);
        return refuse(term, "unknown fact " + quote(term.name), suggestDotted(term.name, known));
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
                  suggestDotted(term.name, namesOf(action->params)));
}

Lookup lookUpTotal(const Term& term, Readable readable, const Policy& policy, const Action* action) {
    static const ValueType amountType{.kind = Kind::Int};
    if (readable.totals == Readable::Totals::None) {
        return refuse(term, "this expression cannot read totals",
                      R"("totals" is known in "when", "guards", "safeWhen" and invariants)");
    }
    const auto total = policy.totals.find(term.name);
    if (total == policy.totals.end())
        return refuse(term, "unknown total " + quote(term.name), suggestName(term.name, namesOf(policy.totals)));
    if (readable.totals == Readable::Totals::ButSucceeded && total->second.of == Counted::Succeeded) {
        return refuse(term, R"("safeWhen" cannot read )" + quote(term.name) + ", which counts what has succeeded",
                      R"(that lags behind what has taken effect; count what is "dispatched" or "running")");
    }
    for (const std::string& param : total->second.per) {
        if (const auto why = action != nullptr ? whyNoKey(*action, param) : std::nullopt)
            return refuse(term, "the total " + quote(term.name) + " is per " + quote(param) + ", but " + *why);
    }
    return &amountType;
}

Lookup lookUp(const Term& term, Readable readable, const Policy& policy, const Action* action) {
    static const ValueType principalType{.kind = Kind::String};
    static const ValueType timeType{.kind = Kind::Timestamp};
    if (term.op == Op::Fact) return lookUpFact(term, readable, policy, action);
    if (term.op == Op::Param) return lookUpParam(term, readable, action);
    if (term.op == Op::Total) return lookUpTotal(term, readable, policy, action);
    if (term.op == Op::Principal)
        return readable.principal ? &principalType : refuse(term, "this expression cannot read the principal");
    if (term.op == Op::Now) {
        return readable.now ? &timeType
                            : refuse(term, "this expression cannot read the time",
                                     R"("now" is known in "when", "guards", "predicate" and "safeWhen")");
    }
    if (!readable.observed) {
        return refuse(term, "this expression cannot read reported values",
                      R"("observed" is known in "guards" and in a rule's "when")");
    }
    return lookUpFact(term, readable::world, policy, nullptr);
}

}  // namespace

std::optional<std::string> whyNoKey(const Action& action, const std::string& param) {
    const auto found = action.params.find(param);
    if (found == action.params.end()) return "the action " + quote(action.name) + " has no such parameter";
    const Kind kind = found->second.type.kind;
    if (!found->second.type.optional &&
        (kind == Kind::String || kind == Kind::Int || kind == Kind::Path || kind == Kind::Unresolved))
        return std::nullopt;
    return "in the action " + quote(action.name) + " that is no required string, int or path";
}

tl::expected<Expression, std::vector<ExpressionError>> compileExpression(std::string text, Readable readable,
                                                                         const Policy& policy, const Actions& actions,
                                                                         Allowance& allowance,
                                                                         std::optional<Kind> wanted) {
    const auto isParam = [&](std::string_view name) {
        return std::ranges::any_of(actions, [&](const Action* action) { return action->params.contains(name); });
    };
    const auto isFact = [&](std::string_view name) { return policy.facts.contains(name); };
    auto parsed = parseExpression(std::move(text), {isFact, isParam, &policy.definitions, &allowance});
    if (!parsed) return tl::unexpected(std::vector{parsed.error()});
    std::vector<ExpressionError> errors = checkLiterals(*parsed->root);
    std::optional<EmptySums> sums;
    for (const Action* action : actions.empty() ? Actions{nullptr} : actions) {
        Typing typing =
            checkTypes(*parsed->root, [&](const Term& term) { return lookUp(term, readable, policy, action); }, wanted);
        errors.insert(errors.end(), typing.errors.begin(), typing.errors.end());
        if (errors.empty() && sums && *sums != typing.emptySums)
            errors.push_back({0, "sum() takes lists of different types in different actions", "write it for each"});
        if (errors.size() >= limits::reportedErrors) break;
        sums = std::move(typing.emptySums);
    }
    if (!errors.empty()) return tl::unexpected(std::move(errors));
    return withEmptySums(std::move(*parsed), *sums);
}

tl::expected<std::vector<Expression>, std::string> compileConstraints(const Proposal& proposal, const Policy& policy,
                                                                      const Action& action) {
    Allowance allowance{limits::definitionTokens / 10, limits::patternInstructions / 10};
    std::vector<Expression> constraints;
    for (const auto* texts : {&proposal.constraints, &proposal.intent.constraints}) {
        for (const std::string& text : *texts) {
            auto constraint = compileExpression(text, readable::constraint, policy, {&action}, allowance);
            if (!constraint) {
                return tl::unexpected("the constraint " + quote(text) +
                                      " does not compile: " + constraint.error().front().message);
            }
            constraints.push_back(std::move(*constraint));
        }
    }
    return constraints;
}

}  // namespace cac
