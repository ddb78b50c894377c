#include "core/policy/values.hpp"

#include <algorithm>

#include "core/document/document.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/expression/check.hpp"

namespace cac {
namespace {

void sortKeys(Node& node) {
    if (auto* list = node.as<Node::List>()) std::ranges::for_each(*list, sortKeys);
    if (auto* object = node.as<Node::Object>()) {
        std::ranges::sort(*object, {}, &Member::key);
        for (Member& member : *object) sortKeys(member.value);
    }
}

}  // namespace

Value valueOf(const Node& node) {
    if (const auto* flag = node.as<bool>()) return *flag;
    if (const auto* integer = node.as<std::int64_t>()) return *integer;
    if (const auto* number = node.as<double>()) return *number;
    if (const auto* text = node.as<std::string>()) return *text;
    Node sorted = node;
    sortKeys(sorted);
    return Opaque{compactJson(sorted)};
}

Node nodeOf(const Value& value) {
    return std::visit(
        []<typename T>(const T& held) -> Node {
            if constexpr (std::is_same_v<T, Opaque>) {
                return orThrow(parseDocument("opaque value", held.json, Syntax::StrictJson)).root;
            } else {
                return held;
            }
        },
        value);
}

Node nodeOf(const Values& values) {
    Node::Object members;
    members.reserve(values.size());
    for (const auto& [name, value] : values) members.push_back({name, nodeOf(value)});
    return members;
}

bool isWithin(const Value& value, const ValueType& type) {
    const auto inRange = [&](double number) {
        return number >= type.min.value_or(number) && number <= type.max.value_or(number);
    };
    if (type.kind == Kind::Opaque) return true;
    if (const auto* integer = std::get_if<std::int64_t>(&value)) {
        return (type.kind == Kind::Int || type.kind == Kind::Double) && inRange(static_cast<double>(*integer));
    }
    if (static_cast<Kind>(value.index()) != type.kind) return false;
    if (const auto* number = std::get_if<double>(&value)) return inRange(*number);
    return type.values.empty() || std::ranges::find(type.values, std::get<std::string>(value)) != type.values.end();
}

std::string describe(const ValueType& type) {
    if (!type.values.empty()) return "one of " + quoteAll(type.values);
    std::string text = (type.kind == Kind::Int ? "an " : "a ") + std::string(nameOf(type.kind));
    if (type.min) text += (type.max ? " from " : " of at least ") + compactJson(*type.min);
    if (type.max) text += (type.min ? " to " : " of at most ") + compactJson(*type.max);
    return text;
}

std::string describe(const Value& value) {
    const auto* text = std::get_if<std::string>(&value);
    return text != nullptr ? quote(*text) : printable(compactJson(nodeOf(value)));
}

}  // namespace cac
