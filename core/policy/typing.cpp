// Whether a value is within a type, and what expressions then read.
#include <algorithm>
#include <cctype>

#include "core/document/text.hpp"
#include "core/expression/path.hpp"
#include "core/leaves/conversions.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

using Typed = tl::expected<Value, Mismatch>;

Typed outside(const ValueType& type, const std::string& found) {
    return tl::unexpected(Mismatch{"", "must be " + describe(type) + ", not " + found});
}

Typed inside(const std::string& step, Mismatch mismatch) {
    mismatch.path.insert(0, step);
    return tl::unexpected(std::move(mismatch));
}

std::string stepTo(const std::string& key) {
    const auto isPlain = [](char letter) {
        return letter == '_' || std::isalnum(static_cast<unsigned char>(letter)) != 0;
    };
    return !key.empty() && std::ranges::all_of(key, isPlain) ? "." + key : "['" + key + "']";
}

Typed typedNumber(const Value& value, const ValueType& type) {
    const auto* integer = std::get_if<std::int64_t>(&value);
    if (integer == nullptr && (type.kind == Kind::Int || kindOf(value) != Kind::Double))
        return outside(type, describe(value));
    const double number = integer != nullptr ? static_cast<double>(*integer) : std::get<double>(value);
    if (number < type.min.value_or(number) || number > type.max.value_or(number)) return outside(type, describe(value));
    return type.kind == Kind::Int ? value : Value(number);
}

template <typename Time>
Typed typedTime(const Value& value, const ValueType& type, std::optional<Millis> (*fromText)(std::string_view)) {
    std::optional<Millis> ms;
    if (const auto* time = std::get_if<Time>(&value)) ms = time->ms;
    if (const auto* integer = std::get_if<std::int64_t>(&value)) ms = *integer;
    if (const auto* text = std::get_if<std::string>(&value)) ms = fromText(*text);
    if (ms && *ms >= Time::least && *ms <= Time::most) return Time{*ms};
    return outside(type, describe(value));
}

Typed typedText(const Value& value, const ValueType& type) {
    const auto* text = std::get_if<std::string>(&value);
    if (text == nullptr || (!type.values.empty() && std::ranges::count(type.values, *text) == 0))
        return outside(type, describe(value));
    if (type.kind == Kind::Path && !isPath(*text)) return outside(type, quote(*text) + ": " + pathAdvice(*text));
    return value;
}

bool isCounted(std::size_t count, const ValueType& type) {
    return count >= type.minItems && count <= type.maxItems.value_or(count);
}

Typed typedList(const Value& value, const ValueType& type) {
    const auto* list = std::get_if<List>(&value);
    if (list == nullptr) return outside(type, describe(value));
    if (!isCounted(list->items().size(), type)) return outside(type, "one of " + std::to_string(list->items().size()));
    std::vector<Value> items;
    items.reserve(list->items().size());
    for (const Value& item : list->items()) {
        Typed typed = typedValue(item, *type.items);
        if (!typed) return inside("[" + std::to_string(items.size()) + "]", std::move(typed.error()));
        items.push_back(std::move(*typed));
    }
    return List(std::move(items));
}

// Null for a member that the type does not allow.
const ValueType* typeOfMember(const ValueType& type, const std::string& key) {
    static const ValueType json{.kind = Kind::Json};
    if (type.kind == Kind::Map) return type.items.get();
    if (const auto field = type.fields.find(key); field != type.fields.end()) return &field->second;
    return type.open ? &json : nullptr;
}

Typed typedMembers(const Value& value, const ValueType& type) {
    const auto* map = std::get_if<Map>(&value);
    if (map == nullptr) return outside(type, describe(value));
    if (!isCounted(map->entries().size(), type))
        return outside(type, "one of " + std::to_string(map->entries().size()));
    Values entries;
    for (const auto& [key, member] : map->entries()) {
        const ValueType* memberType = typeOfMember(type, key);
        if (memberType == nullptr) {
            const std::string help = suggestName(key, namesOf(type.fields));
            return inside(stepTo(key), {"", "is not a field of its object" + (help.empty() ? "" : "; " + help)});
        }
        if (meansAbsent(member, *memberType)) continue;
        Typed typed = typedValue(member, *memberType);
        if (!typed) return inside(stepTo(key), std::move(typed.error()));
        entries.emplace_hint(entries.end(), key, std::move(*typed));
    }
    for (const auto& [name, field] : type.fields) {
        if (!field.optional && !entries.contains(name))
            return inside(stepTo(name), {"", "is missing, and must be " + describe(field)});
    }
    return Map(std::move(entries));
}

}  // namespace

Typed typedValue(const Value& value, const ValueType& type) {
    switch (type.kind) {
        case Kind::Bool:
            return kindOf(value) == Kind::Bool ? value : outside(type, describe(value));
        case Kind::Int:
        case Kind::Double:
            return typedNumber(value, type);
        case Kind::String:
        case Kind::Path:
            return typedText(value, type);
        case Kind::Timestamp:
            return typedTime<Timestamp>(value, type, timestampFromText);
        case Kind::Duration:
            return typedTime<Duration>(value, type, durationFromText);
        case Kind::List:
            return typedList(value, type);
        case Kind::Map:
        case Kind::Object:
            return typedMembers(value, type);
        default:
            return value;
    }
}

bool isWithin(const Value& value, const ValueType& type) { return typedValue(value, type).has_value(); }

Values typedFacts(const Policy& policy, const Values& facts) {
    Values typed;
    for (const auto& [name, value] : facts) {
        const auto fact = policy.facts.find(name);
        if (fact == policy.facts.end()) continue;
        if (auto within = typedValue(value, fact->second.type)) typed.emplace(name, std::move(*within));
    }
    return typed;
}

bool meansAbsent(const Value& value, const ValueType& type) {
    return type.optional && kindOf(value) == Kind::Null && type.kind != Kind::Json && type.kind != Kind::Opaque;
}

Value withoutAbsent(const Value& value, const ValueType& type) {
    if (type.kind == Kind::List) {
        std::vector<Value> items;
        for (const Value& item : std::get<List>(value).items()) items.push_back(withoutAbsent(item, *type.items));
        return List(std::move(items));
    }
    if (type.kind != Kind::Map && type.kind != Kind::Object) return value;
    Values entries;
    for (const auto& [key, member] : std::get<Map>(value).entries()) {
        const ValueType& memberType = *typeOfMember(type, key);
        if (!meansAbsent(member, memberType))
            entries.emplace_hint(entries.end(), key, withoutAbsent(member, memberType));
    }
    return Map(std::move(entries));
}

std::string describe(const Mismatch& mismatch, std::string_view name) {
    return quote(std::string(name) + mismatch.path) + " " + mismatch.problem;
}

}  // namespace cac
