#include "checker/cases/lone_expression.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/expression/check.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

template <typename T>
const T* variableAs(const Values& variables, std::string_view name) {
    const auto found = variables.find(name);
    return found != variables.end() ? std::get_if<T>(&found->second) : nullptr;
}

// A short expression can build a value that shares its parts, and is far longer when written out.
void appendJson(std::string& text, const Value& value) {
    if (text.size() > limits::documentBytes)
        throw BadInput(fmt::format("the value is longer than the limit of {} bytes", limits::documentBytes));
    const auto separate = [&] { text += text.back() == '[' || text.back() == '{' ? "" : ","; };
    const auto* number = std::get_if<double>(&value);
    if (const auto* list = std::get_if<List>(&value)) {
        text += '[';
        for (const Value& item : list->items()) {
            separate();
            appendJson(text, item);
        }
        text += ']';
    } else if (const auto* map = std::get_if<Map>(&value)) {
        text += '{';
        for (const auto& [key, item] : map->entries()) {
            separate();
            text += compactJson(key) + ":";
            appendJson(text, item);
        }
        text += '}';
    } else if (const auto* optional = std::get_if<Optional>(&value);
               optional != nullptr && optional->held() != nullptr) {
        appendJson(text, *optional->held());
    } else if (number != nullptr && std::abs(*number) > limits::largestInteger) {
        text += fmt::format("{}", *number);  // In digits alone, it would be read back as another, exact, integer.
    } else {
        text += compactJson(nodeOf(value));
    }
}

}  // namespace

Result<Expression> compileOver(const SourceText& source, const Values& variables) {
    static const ValueType json{.kind = Kind::Json};
    const auto lookup = [&](const Term& term) -> tl::expected<const ValueType*, ExpressionError> {
        std::string name = term.op == Op::Param ? "params" : term.name;
        if (term.op == Op::Observed) name = "observed";
        if (term.op == Op::Total) name = "totals";
        if (variables.contains(name)) return &json;
        return tl::unexpected(ExpressionError{term.position, "unknown name " + quote(name),
                                              variables.empty()
                                                  ? "eval has no facts or parameters; bind names with --vars"
                                                  : suggestName(name, namesOf(variables))});
    };
    const auto isVariable = [&](std::string_view name) { return variables.contains(name); };
    const auto isParam = [](std::string_view name) { return name.find('.') == std::string_view::npos; };
    const auto expression = parseExpression(source.text, {isVariable, isParam});
    const Typing typing =
        expression ? checkTypes(*expression->root, lookup, std::nullopt) : Typing{{expression.error()}};
    Diagnostics errors;
    for (const ExpressionError& error : typing.errors)
        errors.push_back({locate(source, static_cast<Offset>(error.position)), error.message, error.help});
    if (!errors.empty()) return tl::unexpected(std::move(errors));
    return withEmptySums(*expression, typing.emptySums);
}

Environment environmentOf(const Values& variables) {
    const auto* params = variableAs<Map>(variables, "params");
    return {.facts = &variables, .params = params != nullptr ? &params->entries() : nullptr};
}

std::string jsonOf(const Value& value) {
    std::string text;
    appendJson(text, value);
    return text;
}

}  // namespace cac
