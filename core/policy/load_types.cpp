#include <algorithm>
#include <array>

#include "core/document/text.hpp"
#include "core/expression/spelling.hpp"
#include "core/policy/sections.hpp"

namespace cac::sections {
namespace {

Kind readKind(const Field& field, TypeOf owner) {
    constexpr std::array kinds{Kind::Bool,   Kind::Int,  Kind::Double,    Kind::String,   Kind::List, Kind::Map,
                               Kind::Object, Kind::Json, Kind::Timestamp, Kind::Duration, Kind::Path, Kind::Opaque};
    std::vector<std::string_view> names;
    for (const Kind kind : kinds) {
        if (kind != Kind::Opaque || owner == TypeOf::Parameter) names.push_back(nameOf(kind));
    }
    const Kind kind = kinds.at(field.notNull().required("type").choice(names));
    return field["type"].node().text() == nameOf(kind) ? kind : Kind::Unresolved;
}

void allowTypeMembers(const Field& field, TypeOf owner) {
    std::vector<std::string_view> names{"type",     "min",      "max",    "values", "items",
                                        "minItems", "maxItems", "fields", "open"};
    if (owner == TypeOf::Fact)
        names.insert(names.end(), {"live", "per", "changes", "frozenWhen", "maxRisePerSecond", "maxFallPerSecond"});
    if (owner == TypeOf::Parameter || owner == TypeOf::Field) names.emplace_back("optional");
    if (owner == TypeOf::Parameter) names.emplace_back("default");
    field.allowOnly(names);
}

// Whether the member is there, and suits the kind.
bool applies(const Field& member, Kind kind, std::initializer_list<Kind> kinds) {
    if (!member.present() || std::ranges::count(kinds, kind) > 0) return member.present();
    Names names;
    for (const Kind one : kinds) names.emplace_back(nameOf(one));
    member.error(quote(member.key()) + " applies only to " + join(names, " and "));
    return false;
}

std::optional<double> readBound(const Field& field, Kind kind) {
    if (!applies(field, kind, {Kind::Int, Kind::Double})) return std::nullopt;
    const auto* number = field.node().as<double>();
    return kind == Kind::Double && number != nullptr ? *number : static_cast<double>(field.integer());
}

void readScalarMembers(const Field& field, ValueType& type) {
    type.min = readBound(field["min"], type.kind);
    type.max = readBound(field["max"], type.kind);
    if (type.min && type.max && *type.min > *type.max)
        field["max"].error(R"("max" is below "min", so the type has no value)");
    if (const Field values = field["values"]; applies(values, type.kind, {Kind::String})) {
        type.values = values.texts();
        if (values.node() == listOf()) values.error("\"values\" is empty, so the type has no value");
    }
}

void readContainerMembers(const Field& field, ValueType& type) {
    if (applies(field["items"], type.kind, {Kind::List, Kind::Map})) {
        type.items = std::make_shared<const ValueType>(readType(field["items"], TypeOf::Item));
    } else if (type.kind == Kind::List || type.kind == Kind::Map) {
        type.items = std::make_shared<const ValueType>(ValueType{.kind = Kind::Json});
    }
    if (applies(field["minItems"], type.kind, {Kind::List}))
        type.minItems = static_cast<std::size_t>(field["minItems"].integer(0, 0));
    if (applies(field["maxItems"], type.kind, {Kind::List, Kind::Map}))
        type.maxItems = static_cast<std::size_t>(field["maxItems"].integer(limits::largestInteger, 0));
    if (type.minItems > type.maxItems.value_or(type.minItems))
        field["maxItems"].error(R"("maxItems" is below "minItems", so the type has no value)");
    if (applies(field["fields"], type.kind, {Kind::Object})) {
        for (const Field& entry : field["fields"].entries()) type.fields[entry.key()] = readType(entry, TypeOf::Field);
    }
    if (applies(field["open"], type.kind, {Kind::Object})) type.open = field["open"].boolean();
}

}  // namespace

ValueType readType(const Field& field, TypeOf owner) {
    allowTypeMembers(field, owner);
    ValueType type{.kind = readKind(field, owner)};
    if (type.kind == Kind::Unresolved) return type;
    readScalarMembers(field, type);
    readContainerMembers(field, type);
    type.optional = (owner == TypeOf::Parameter || owner == TypeOf::Field) && field["optional"].boolean();
    return type;
}

}  // namespace cac::sections
