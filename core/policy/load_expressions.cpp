// Conditions, definitions and scope templates: a policy's text that names its facts and parameters.
#include <algorithm>
#include <array>

#include "core/document/text.hpp"
#include "core/policy/sections.hpp"

namespace cac::sections {
namespace {

void checkTemplateParam(const Field& field, const std::string& name, const Action& action) {
    const auto param = action.params.find(name);
    if (param == action.params.end()) {
        field.error("the action " + quote(action.name) + " has no parameter " + quote(name),
                    suggestName(name, namesOf(action.params)));
    } else if (const Kind kind = param->second.type.kind;
               kind != Kind::String && kind != Kind::Int && kind != Kind::Path && kind != Kind::Unresolved) {
        field.error("a scope takes only string, int and path parameters, and " + quote(name) + " is none of these");
    } else if (param->second.type.optional) {
        field.error("a scope takes only required parameters, and " + quote(name) + " is optional");
    }
}

void report(const Field& field, const std::vector<ExpressionError>& errors) {
    for (const ExpressionError& error : errors)
        field.log().add(field.offsetWithinText(error.position), error.message, error.help);
}

bool isFreeName(const std::string& name) {
    constexpr std::array<std::string_view, 3> kept{"observed", "totals", "optional"};
    const auto parsed = parseExpression(name);
    return parsed && parsed->root->op == Op::Fact && parsed->root->name == name &&
           name.find('.') == std::string::npos && std::ranges::count(kept, name) == 0;
}

}  // namespace

void readDefinitions(const Field& field, LoadedPolicy& policy) {
    std::vector<Field> entries;
    for (const Field& entry : field.entries()) {
        if (Node key; policy.facts.contains(entry.key())) {
            entry.keyField(key).error(quote(entry.key()) + " is both a fact and a definition");
        } else if (!isFreeName(entry.key())) {
            entry.keyField(key).error("an expression could not read a definition named " + quote(entry.key()),
                                      "use letters, digits and underscores, and not a reserved word");
        } else {
            const Definition definition{entry.key(), entry.notNull().text("dyn(null)"), entry.offset()};
            policy.definitions[entry.key()] = std::make_shared<const Definition>(definition);
            entries.push_back(entry);
        }
    }
    // Each is checked by itself, so that its errors are shown in its own text, and not again wherever it is read.
    for (const Field& entry : entries) {
        if (field.log().full()) break;
        DefinitionPointer& definition = policy.definitions.at(entry.key());
        const auto compiled =
            compileExpression(definition->text, readable::definition, policy, {}, policy.allowance, {});
        if (compiled) continue;
        report(entry, compiled.error());
        definition = nullptr;
    }
}

Expression readCondition(const Field& field, Readable readable, LoadedPolicy& policy, const Actions& actions) {
    return readExpression(field, Kind::Bool, readable, policy, actions);
}

Expression readExpression(const Field& field, Kind wanted, Readable readable, LoadedPolicy& policy,
                          const Actions& actions) {
    Expression absent{.offset = field.offset()};
    std::string text = field.text();
    if (field.node().as<std::string>() == nullptr || field.log().full()) return absent;
    const bool takesAny = wanted == Kind::Json || wanted == Kind::Unresolved;
    auto condition = compileExpression(std::move(text), readable, policy, actions, policy.allowance,
                                       takesAny ? std::nullopt : std::optional(wanted));
    if (!condition) {
        report(field, condition.error());
        return absent;
    }
    condition->offset = field.offset();
    return std::move(*condition);
}

std::vector<ScopeTemplate> readScopeTemplates(const Field& field, const Actions& actions) {
    constexpr std::string_view opening = "{params.";
    std::vector<ScopeTemplate> templates;
    for (const Field& entry : field.items()) {
        ScopeTemplate& segments = templates.emplace_back();
        for (const std::string& segment : split(entry.text(), '/')) {
            if (segment.find_first_of("{}") == std::string::npos) {
                segments.push_back({.literal = segment});
            } else if (segment.starts_with(opening) && segment.size() > opening.size() + 1 &&
                       segment.find_first_of("{}", 1) == segment.size() - 1 && segment.back() == '}') {
                segments.push_back({.param = segment.substr(opening.size(), segment.size() - opening.size() - 1)});
                for (const Action* action : actions) checkTemplateParam(entry, segments.back().param, *action);
            } else {
                entry.error("the segment " + quote(segment) + " is not a placeholder",
                            "a placeholder is a whole segment, as in \"db/{params.name}/replicas\"");
            }
        }
    }
    return templates;
}

std::string readId(const Field& field) {
    if (field.node() == Node("")) field.error(quote(field.key()) + " must not be empty");
    return field.text();
}

}  // namespace cac::sections
