#include "model/types.hpp"

#include "core/leaves/conversions.hpp"
#include "model/operations.hpp"
#include "model/scope.hpp"

namespace cac::model {
namespace {

template <typename Time>
Maybe typedTime(const Value& value, std::optional<Millis> (*fromText)(std::string_view)) {
    if (kindOf(value) == Kind::String) return timeOf<Time>(fromText(std::get<std::string>(value)));
    if (kindOf(value) == Kind::Int) return timeOf<Time>(std::get<std::int64_t>(value));
    return std::holds_alternative<Time>(value) ? Maybe(value) : std::nullopt;
}

Maybe typedList(const std::vector<Value>& items, const ValueType& type) {
    if (items.size() < type.minItems || (type.maxItems && items.size() > *type.maxItems)) return std::nullopt;
    std::vector<Value> result;
    for (const Value& item : items) {
        const Maybe within = typed(item, *type.items);
        if (!within) return std::nullopt;
        result.push_back(*within);
    }
    return List(result);
}

// A map is an object with whichever fields it has.
Maybe typedMap(const Values& entries, ValueType type) {
    if (type.maxItems && entries.size() > *type.maxItems) return std::nullopt;
    if (type.kind == Kind::Map) {
        for (const auto& entry : entries) type.fields[entry.first] = *type.items;
    }
    const auto members = typedMembers(entries, type);
    return members ? Maybe(Map(*members)) : std::nullopt;
}

}  // namespace

Maybe typed(const Value& value, const ValueType& type) {
    const Kind kind = kindOf(value);
    const auto onlyIf = [](bool within, const Value& result) { return within ? Maybe(result) : std::nullopt; };
    const bool inBounds =
        isNumber(value) && !(type.min && asDouble(value) < *type.min) && !(type.max && asDouble(value) > *type.max);
    const bool listed =
        kind == Kind::String && (type.values.empty() || among(std::get<std::string>(value), type.values));
    // clang-format off
    switch (type.kind) {
        case Kind::Bool:      return onlyIf(kind == Kind::Bool, value);
        case Kind::Int:       return onlyIf(kind == Kind::Int && inBounds, value);
        case Kind::Double:    return inBounds ? Maybe(asDouble(value)) : std::nullopt;
        case Kind::String:    return onlyIf(listed, value);
        case Kind::Path:      return onlyIf(listed && isPath(std::get<std::string>(value)), value);
        case Kind::Timestamp: return typedTime<Timestamp>(value, timestampFromText);
        case Kind::Duration:  return typedTime<Duration>(value, durationFromText);
        case Kind::List:      return kind == Kind::List ? typedList(std::get<List>(value).items(), type) : std::nullopt;
        case Kind::Map:
        case Kind::Object:    return kind == Kind::Map ? typedMap(std::get<Map>(value).entries(), type) : std::nullopt;
        default:              return value;
    }
    // clang-format on
}

bool inType(const Value& value, const ValueType& type) { return typed(value, type).has_value(); }

std::optional<Values> typedMembers(const Values& members, const ValueType& object) {
    Values result;
    for (const auto& [name, value] : members) {
        if (!object.fields.contains(name) && !object.open) return std::nullopt;
        const Maybe within = object.fields.contains(name) ? typed(value, object.fields.at(name)) : value;
        if (!within && kindOf(value) != Kind::Null) return std::nullopt;
        if (within) result[name] = *within;
    }
    for (const auto& [name, field] : object.fields) {
        if (!field.optional && !result.contains(name)) return std::nullopt;
    }
    return result;
}

Values typedFacts(const Policy& policy, const Values& facts) {
    Values result;
    for (const auto& [name, value] : facts) {
        const Maybe within = policy.facts.contains(name) ? typed(value, policy.facts.at(name).type) : std::nullopt;
        if (within) result[name] = *within;
    }
    return result;
}

bool isPath(const std::string& text) {
    const auto holds = [&](const std::string& part) { return (text + "/").find(part) != std::string::npos; };
    return text == "/" || (text.starts_with("/") && !holds("//") && !holds("/./") && !holds("/../") && !holds({'\0'}));
}

}  // namespace cac::model
