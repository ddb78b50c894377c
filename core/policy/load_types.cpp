#include <array>

#include "core/document/text.hpp"
#include "core/policy/sections.hpp"

namespace cac::sections {
namespace {

std::optional<double> readBound(const Field& field, Kind kind) {
    if (!field.present()) return std::nullopt;
    if (kind != Kind::Int && kind != Kind::Double) {
        field.error(quote(field.key()) + " applies only to int and double");
        return std::nullopt;
    }
    const auto* number = field.node().as<double>();
    return kind == Kind::Double && number != nullptr ? *number : static_cast<double>(field.integer());
}

void checkTemplateParam(const Field& field, const std::string& name, const Action& action) {
    const auto param = action.params.find(name);
    if (param == action.params.end()) {
        field.error("the action " + quote(action.name) + " has no parameter " + quote(name),
                    suggestName(name, namesOf(action.params)));
    } else if (const Kind kind = param->second.type.kind;
               kind != Kind::String && kind != Kind::Int && kind != Kind::Unresolved) {
        field.error("a scope takes only string and int parameters, and " + quote(name) + " is neither");
    }
}

}  // namespace

ValueType readType(const Field& field, bool opaqueAllowed) {
    constexpr std::array<std::string_view, 5> kinds{"bool", "int", "double", "string", "opaque"};
    ValueType type;
    type.kind =
        static_cast<Kind>(field.notNull().required("type").choice(std::span(kinds).first(opaqueAllowed ? 5 : 4)));
    if (field["type"].node().text() != kinds.at(static_cast<std::size_t>(type.kind))) {
        type.kind = Kind::Unresolved;
        return type;
    }
    type.min = readBound(field["min"], type.kind);
    type.max = readBound(field["max"], type.kind);
    if (type.min && type.max && *type.min > *type.max)
        field["max"].error(R"("max" is below "min", so the type has no value)");
    if (const Field values = field["values"]; values.present()) {
        if (type.kind != Kind::String) {
            values.error("\"values\" applies only to string");
        } else if (type.values = values.texts(); values.node() == listOf()) {
            values.error("\"values\" is empty, so the type has no value");
        }
    }
    return type;
}

Expression readCondition(const Field& field, Readable readable, const Policy& policy, const Actions& actions) {
    Expression absent{.offset = field.offset()};
    const std::string text = field.text();
    if (field.node().as<std::string>() == nullptr || field.log().full()) return absent;
    const auto report = [&](const ExpressionError& error) {
        field.log().add(field.offsetWithinText(error.position), error.message, error.help);
    };
    auto condition = parseExpression(text);
    if (!condition) {
        report(condition.error());
        return absent;
    }
    for (const Action* action : actions.empty() ? Actions{nullptr} : actions) {
        if (field.log().full()) break;
        for (const ExpressionError& error : checkCondition(*condition, readable, policy, action)) report(error);
    }
    condition->offset = field.offset();
    return *condition;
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
