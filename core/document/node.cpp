#include "core/document/node.hpp"

#include <algorithm>
#include <cmath>

#include "core/document/limits.hpp"

namespace cac {

Node::Node() = default;
Node::Node(bool value) : value_(value) {}
Node::Node(int value) : value_(std::int64_t{value}) {}
Node::Node(std::int64_t value) : value_(value) {}
Node::Node(std::uint64_t value) : value_(static_cast<std::int64_t>(value)) {}
Node::Node(std::string value) : value_(std::move(value)) {}
Node::Node(std::string_view value) : value_(std::string(value)) {}
Node::Node(const char* value) : value_(std::string(value)) {}
Node::Node(List value) : value_(std::move(value)) {}
Node::Node(Object value) : value_(std::move(value)) {}
Node::Node(const Node& other) = default;
Node::Node(Node&& other) noexcept = default;
Node& Node::operator=(const Node& other) = default;
Node& Node::operator=(Node&& other) noexcept = default;
Node::~Node() = default;

Node::Node(double value) : value_(value) {
    if (std::trunc(value) == value && std::abs(value) <= static_cast<double>(limits::largestInteger)) {
        value_ = static_cast<std::int64_t>(value);
    }
}

const Node* Node::find(std::string_view key) const {
    for (const Member& member : members()) {
        if (member.key == key) return &member.value;
    }
    return nullptr;
}

const Node& Node::at(std::string_view key) const {
    static const Node null;
    const Node* found = find(key);
    return found != nullptr ? *found : null;
}

namespace {

template <typename T>
const T& orEmpty(const T* value) {
    static const T empty;
    return value != nullptr ? *value : empty;
}

}  // namespace

const Node::List& Node::items() const { return orEmpty(as<List>()); }
const Node::Object& Node::members() const { return orEmpty(as<Object>()); }
const std::string& Node::text() const { return orEmpty(as<std::string>()); }

Node& Node::operator[](std::string_view key) {
    if (isNull()) value_ = Object{};
    auto& object = std::get<Object>(value_);
    for (Member& member : object) {
        if (member.key == key) return member.value;
    }
    object.push_back({std::string(key), Node()});
    return object.back().value;
}

void Node::push(Node item) {
    if (isNull()) value_ = List{};
    std::get<List>(value_).push_back(std::move(item));
}

void Node::erase(std::string_view key) {
    if (auto* object = as<Object>()) {
        std::erase_if(*object, [&](const Member& member) { return member.key == key; });
    }
}

bool Node::operator==(const Node& other) const {
    if (value_.index() != other.value_.index()) return false;
    if (const auto* object = as<Object>()) {
        return object->size() == other.members().size() && std::ranges::all_of(*object, [&](const Member& member) {
                   const Node* twin = other.find(member.key);
                   return twin != nullptr && *twin == member.value;
               });
    }
    if (const auto* flag = as<bool>()) return *flag == *other.as<bool>();
    if (const auto* integer = as<std::int64_t>()) return *integer == *other.as<std::int64_t>();
    if (const auto* number = as<double>()) return *number == *other.as<double>();
    return text() == other.text() && items() == other.items();
}

Node objectOf(std::initializer_list<Member> members) { return Node::Object(members); }
Node listOf(std::initializer_list<Node> items) { return Node::List(items); }

}  // namespace cac
