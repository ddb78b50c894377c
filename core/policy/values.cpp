#include "core/policy/values.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/expression/spelling.hpp"
#include "core/leaves/conversions.hpp"

namespace cac {
namespace {

std::string countOf(const ValueType& type) {
    const auto counted = [](std::size_t count) { return fmt::format("{} item{}", count, count == 1 ? "" : "s"); };
    if (!type.maxItems) return type.minItems > 0 ? " of at least " + counted(type.minItems) : "";
    return (type.minItems > 0 ? fmt::format(" of {} to ", type.minItems) : " of at most ") + counted(*type.maxItems);
}

std::string fieldsOf(const ValueType& type) {
    Names required;
    for (const auto& [name, field] : type.fields) {
        if (!field.optional) required.push_back(name);
    }
    return required.empty() ? "" : " with " + quoteAll(required);
}

}  // namespace

Value valueOf(const Node& node) {
    if (const auto* flag = node.as<bool>()) return *flag;
    if (const auto* integer = node.as<std::int64_t>()) return *integer;
    if (const auto* number = node.as<double>()) return *number;
    if (const auto* text = node.as<std::string>()) return *text;
    if (const auto* list = node.as<Node::List>()) {
        std::vector<Value> items;
        items.reserve(list->size());
        for (const Node& item : *list) items.push_back(valueOf(item));
        return List(std::move(items));
    }
    if (node.isNull()) return Null();
    Values entries;
    for (const Member& member : node.members()) entries.emplace(member.key, valueOf(member.value));
    return Map(std::move(entries));
}

Node nodeOf(const Value& value) {
    if (const auto* flag = std::get_if<bool>(&value)) return *flag;
    if (const auto* integer = std::get_if<std::int64_t>(&value)) return *integer;
    if (const auto* number = std::get_if<double>(&value)) return *number;
    if (const auto* text = std::get_if<std::string>(&value)) return *text;
    if (const auto* time = std::get_if<Timestamp>(&value)) return time->ms;
    if (const auto* span = std::get_if<Duration>(&value)) return span->ms;
    if (const auto* map = std::get_if<Map>(&value)) return nodeOf(map->entries());
    if (const auto* list = std::get_if<List>(&value)) {
        Node::List items;
        items.reserve(list->items().size());
        for (const Value& item : list->items()) items.push_back(nodeOf(item));
        return items;
    }
    const auto* optional = std::get_if<Optional>(&value);
    return optional != nullptr && optional->held() != nullptr ? nodeOf(*optional->held()) : Node();
}

Node nodeOf(const Values& values) {
    Node::Object members;
    members.reserve(values.size());
    for (const auto& [name, value] : values) members.push_back({name, nodeOf(value)});
    return members;
}

std::string describe(const ValueType& type) {
    if (!type.values.empty()) return "one of " + quoteAll(type.values);
    if (type.kind == Kind::Json) return "any JSON";
    if (type.kind == Kind::Path) return "an absolute path in normal form";
    if (type.kind == Kind::Object) return "an object" + fieldsOf(type);
    if (type.kind == Kind::Timestamp)
        return R"(a time in the years 1 to 9999, as Unix milliseconds or as in "2027-01-31T09:00:00Z")";
    if (type.kind == Kind::Duration) return R"(a duration of at most 10,000 years, as milliseconds or as in "1h30m")";
    std::string text = (type.kind == Kind::Int ? "an " : "a ") + std::string(nameOf(type.kind));
    if (type.min) text += (type.max ? " from " : " of at least ") + compactJson(*type.min);
    if (type.max) text += (type.min ? " to " : " of at most ") + compactJson(*type.max);
    return text + countOf(type);
}

std::string describe(const Value& value) {
    if (const auto* text = std::get_if<std::string>(&value)) return quote(*text);
    if (const auto* time = std::get_if<Timestamp>(&value)) return textOfTimestamp(time->ms);
    if (const auto* span = std::get_if<Duration>(&value)) return textOfDuration(span->ms);
    const std::string quoted = quote(compactJson(nodeOf(value)));
    return quoted.substr(1, quoted.size() - 2);
}

}  // namespace cac
