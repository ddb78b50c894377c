#include <algorithm>

#include "core/expression/check.hpp"
#include "core/expression/evaluate.hpp"
#include "core/expression/inspect.hpp"

namespace cac {
namespace {

// A value that the function takes in that place, whatever its other operand.
std::optional<Value> harmlessOperand(Function function, std::size_t place) {
    if (function == Function::Matches) return std::string();
    if (function == Function::IsWithin) return std::string("/");
    if (function < Function::GetFullYear || function > Function::GetMilliseconds) return std::nullopt;
    return place == 0 ? Value(Timestamp()) : Value(std::string("UTC"));
}

// Runs the call on its literals, with something harmless for each other operand.
void tryOnLiterals(const Term& call, std::vector<ExpressionError>& errors) {
    const auto literal = std::ranges::find(call.operands.rbegin(), call.operands.rend(), Op::Literal, &Term::op);
    if (literal == call.operands.rend() || call.pattern) return;
    Term trial{.op = Op::Call, .function = call.function};
    for (const Term& operand : call.operands) {
        const auto value =
            operand.op == Op::Literal ? operand.literal : harmlessOperand(call.function, trial.operands.size());
        if (!value) return;
        trial.operands.push_back({.literal = *value});
    }
    const auto result = evaluate(trial, {});
    if (!result && result.error().cause != Unknown::Cause::WrongKind)
        errors.push_back(errorAt(*literal, startOf(*literal), describe(result.error())));
}

void collectBadLiterals(const Term& term, std::vector<ExpressionError>& errors) {
    if (errors.size() >= limits::reportedErrors) return;
    if (term.op == Op::Call) tryOnLiterals(term, errors);
    for (const Term& operand : term.operands) collectBadLiterals(operand, errors);
}

}  // namespace

std::vector<ExpressionError> checkLiterals(const Term& root) {
    std::vector<ExpressionError> errors;
    collectBadLiterals(root, errors);
    return errors;
}

}  // namespace cac
