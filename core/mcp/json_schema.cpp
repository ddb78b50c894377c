#include "core/mcp/json_schema.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/expression/spelling.hpp"

namespace cac::service {
namespace {

// References can make a short schema endless, or merely huge. Past these, a part is json.
constexpr std::size_t deepestSchema = 16;
constexpr std::size_t mostSubschemas = 2000;  // For one parameter.

ValueType anyJson() { return {.kind = Kind::Json}; }

bool isNumberKind(Kind kind) { return kind == Kind::Int || kind == Kind::Double; }

ValueType eitherOf(ValueType left, const ValueType& right);

// What only one of two objects names is optional, and may be anything if the other is open.
void mergeFields(ValueType& left, const ValueType& right) {
    const auto loosened = [](const ValueType& field, bool otherIsOpen) {
        ValueType type = otherIsOpen ? anyJson() : field;
        type.optional = true;
        return type;
    };
    for (auto& [name, field] : left.fields) {
        const auto other = right.fields.find(name);
        field = other != right.fields.end() ? eitherOf(field, other->second) : loosened(field, right.open);
    }
    for (const auto& [name, field] : right.fields) left.fields.try_emplace(name, loosened(field, left.open));
    left.open = left.open || right.open;
}

ValueType eitherOf(ValueType left, const ValueType& right) {
    left.optional = left.optional || right.optional;
    if (isNumberKind(left.kind) && isNumberKind(right.kind)) {
        left.kind = std::max(left.kind, right.kind);
        left.min = left.min && right.min ? std::min(left.min, right.min) : std::nullopt;
        left.max = left.max && right.max ? std::max(left.max, right.max) : std::nullopt;
        return left;
    }
    if (left.kind != right.kind) return {.kind = Kind::Json, .optional = left.optional};
    if (right.values.empty() || left.values.size() + right.values.size() > limits::declarations) left.values.clear();
    for (const std::string& value : right.values) {
        if (!left.values.empty() && std::ranges::count(left.values, value) == 0) left.values.push_back(value);
    }
    if (left.items) left.items = std::make_shared<const ValueType>(eitherOf(*left.items, *right.items));
    left.minItems = std::min(left.minItems, right.minItems);
    left.maxItems = left.maxItems && right.maxItems ? std::max(left.maxItems, right.maxItems) : std::nullopt;
    mergeFields(left, right);
    return left;
}

template <typename TypeOf>
ValueType anyAmong(const Node::List& choices, const TypeOf& typeOf) {
    if (choices.empty()) return anyJson();
    ValueType type = typeOf(choices[0]);
    for (std::size_t i = 1; i < choices.size(); ++i) type = eitherOf(std::move(type), typeOf(choices[i]));
    return type;
}

std::optional<double> numberAt(const Node& node) {
    if (const auto* integer = node.as<std::int64_t>()) return static_cast<double>(*integer);
    const auto* number = node.as<double>();
    return number != nullptr && std::abs(*number) < limits::largestInteger ? std::optional(*number) : std::nullopt;
}

ValueType typeOfConstant(const Node& value) {
    if (const auto* text = value.as<std::string>()) return {.kind = Kind::String, .values = {*text}};
    if (const auto number = numberAt(value))
        return {.kind = value.as<double>() != nullptr ? Kind::Double : Kind::Int, .min = number, .max = number};
    return {.kind = value.as<bool>() != nullptr ? Kind::Bool : Kind::Json};
}

// A double's exclusive bound is kept as an inclusive one.
ValueType numberType(const Node& schema, Kind kind) {
    const auto bound = [&](const char* inclusive, const char* exclusive, double inwards) {
        const auto beyond = numberAt(schema.at(exclusive));
        const auto limit = beyond ? beyond : numberAt(schema.at(inclusive));
        if (!limit || kind == Kind::Double) return limit;
        return std::optional(inwards * (beyond ? std::floor(inwards * *limit) + 1 : std::ceil(inwards * *limit)));
    };
    const ValueType type{kind, bound("minimum", "exclusiveMinimum", 1), bound("maximum", "exclusiveMaximum", -1)};
    const auto inRange = [](std::optional<double> end) { return std::abs(end.value_or(0)) <= limits::largestInteger; };
    const bool inhabited = inRange(type.min) && inRange(type.max) && (!type.min || !type.max || type.min <= type.max);
    return inhabited ? type : ValueType{kind};
}

std::optional<std::size_t> countAt(const Node& node) {
    const auto* count = node.as<std::int64_t>();
    return count != nullptr && *count >= 0 ? std::optional(static_cast<std::size_t>(*count)) : std::nullopt;
}

// A step of a JSON Pointer, as a URI's fragment writes it.
std::string decodedStep(std::string_view step) {
    std::string key;
    for (std::size_t i = 0; i < step.size(); ++i) {
        const std::string_view rest = step.substr(i);
        unsigned byte = 0;
        if (rest.starts_with("~0") || rest.starts_with("~1")) {
            key += step[++i] == '0' ? '~' : '/';
        } else if (rest.size() > 2 && rest[0] == '%' &&
                   std::from_chars(&rest[1], &rest[2] + 1, byte, 16).ptr > &rest[2]) {
            key += static_cast<char>(byte);
            i += 2;
        } else {
            key += step[i];
        }
    }
    return key;
}

class SchemaReader {
public:
    explicit SchemaReader(const Node& root) : root_(&root) {}

    // Arguments are always an object, whether or not the schema says so.
    ValueType arguments() {
        if (root_->at("properties").members().empty()) {
            if (ValueType type = combined(*root_); type.kind == Kind::Object) return type;
        }
        return objectType(*root_);
    }

private:
    ValueType typeOf(const Node& schema) {
        if (left_ == 0 || open_.size() >= deepestSchema || std::ranges::count(open_, &schema) > 0) return anyJson();
        --left_;
        open_.push_back(&schema);
        ValueType type = own(schema);
        // All of a schema's keywords hold at once, so any that says something will do.
        const bool saysLittle = type.kind == Kind::Object && type.fields.empty();
        if (type.kind == Kind::Json || saysLittle) {
            if (ValueType other = combined(schema); other.kind != Kind::Json) type = std::move(other);
        }
        open_.pop_back();
        return schema.at("nullable") == Node(true) ? anyJson() : type;
    }

    ValueType own(const Node& schema) {
        if (const Node* constant = schema.find("const")) return typeOfConstant(*constant);
        if (!schema.at("enum").items().empty()) return anyAmong(schema.at("enum").items(), typeOfConstant);
        const auto named = [&](const Node& name) { return namedType(name.text(), schema); };
        return schema.at("type").items().empty() ? named(schema.at("type"))
                                                 : anyAmong(schema.at("type").items(), named);
    }

    ValueType combined(const Node& schema) {
        if (const std::string& reference = schema.at("$ref").text(); !reference.empty())
            return typeOf(target(reference));
        for (const char* keyword : {"oneOf", "anyOf"}) {
            const Node::List& choices = schema.at(keyword).items();
            if (!choices.empty()) return anyAmong(choices, [&](const Node& choice) { return typeOf(choice); });
        }
        ValueType type = anyJson();
        for (const Node& part : schema.at("allOf").items()) {
            ValueType other = typeOf(part);
            if (type.kind == Kind::Json) {
                type = std::move(other);
            } else if (type.open) {
                type.fields.merge(other.fields);
            }
        }
        return type;
    }

    // Null for a reference that leads nowhere, or out of this schema.
    [[nodiscard]] const Node& target(const std::string& reference) const {
        static const Node nowhere;
        const std::vector<std::string> steps = split(reference, '/');
        const Node* node = steps[0] == "#" ? root_ : &nowhere;
        for (std::size_t i = 1; i < steps.size(); ++i) {
            std::size_t place = node->items().size();
            std::from_chars(steps[i].data(), steps[i].data() + steps[i].size(), place);
            node = place < node->items().size() ? &node->items()[place] : &node->at(decodedStep(steps[i]));
        }
        return *node;
    }

    ValueType namedType(const std::string& name, const Node& schema) {
        if (name == "boolean") return {.kind = Kind::Bool};
        if (name == "integer" || name == "number")
            return numberType(schema, name == "integer" ? Kind::Int : Kind::Double);
        if (name == "string")
            return {.kind = schema.at("format").text() == "date-time" ? Kind::Timestamp : Kind::String};
        if (name == "array") return listType(schema);
        if (name != "object") return anyJson();
        const Node& others = schema.at("additionalProperties");
        if (others.members().empty() || schema.find("patternProperties") != nullptr ||
            !schema.at("properties").members().empty())
            return objectType(schema);
        return {.kind = Kind::Map,
                .items = std::make_shared<const ValueType>(typeOf(others)),
                .maxItems = countAt(schema.at("maxProperties"))};
    }

    ValueType listType(const Node& schema) {
        const bool isTuple = schema.find("prefixItems") != nullptr;
        ValueType type{.kind = Kind::List,
                       .items = std::make_shared<const ValueType>(isTuple ? anyJson() : typeOf(schema.at("items"))),
                       .maxItems = countAt(schema.at("maxItems"))};
        type.minItems = countAt(schema.at("minItems")).value_or(0);
        type.minItems = std::min(type.minItems, type.maxItems.value_or(type.minItems));
        return type;
    }

    ValueType objectType(const Node& schema) {
        const bool closed =
            schema.at("additionalProperties") == Node(false) && schema.find("patternProperties") == nullptr;
        ValueType type{.kind = Kind::Object, .open = !closed};
        for (const Member& property : schema.at("properties").members()) {
            if (open_.empty()) left_ = mostSubschemas;
            (type.fields[property.key] = typeOf(property.value)).optional = true;
        }
        for (const Node& name : schema.at("required").items()) {
            if (name.as<std::string>() != nullptr)
                type.fields.try_emplace(name.text(), anyJson()).first->second.optional = false;
        }
        return type;
    }

    const Node* root_;
    std::vector<const Node*> open_;  // The subschemas being read.
    std::size_t left_ = mostSubschemas;
};

Node declarationsOf(const ByName<ValueType>& fields);

Node declarationOf(const ValueType& type) {
    Node node = objectOf({{"type", nameOf(type.kind)}});
    if (type.optional) node["optional"] = true;
    if (type.min) node["min"] = *type.min;
    if (type.max) node["max"] = *type.max;
    if (!type.values.empty()) node["values"] = listFrom(type.values);
    if (type.minItems > 0) node["minItems"] = type.minItems;
    if (type.maxItems) node["maxItems"] = *type.maxItems;
    if (type.items) node["items"] = declarationOf(*type.items);
    if (type.open) node["open"] = true;
    if (!type.fields.empty()) node["fields"] = declarationsOf(type.fields);
    return node;
}

Node declarationsOf(const ByName<ValueType>& fields) {
    Node::Object members;
    for (const auto& [name, field] : fields) members.push_back({name, declarationOf(field)});
    return members;
}

}  // namespace

Node parametersOf(const Node& inputSchema) { return declarationsOf(SchemaReader(inputSchema).arguments().fields); }

}  // namespace cac::service
