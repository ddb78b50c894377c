#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "core/document/offset.hpp"

namespace cac {

struct Member;

// A JSON value that remembers where it was written. Objects keep their order.
class Node {
public:
    using List = std::vector<Node>;
    using Object = std::vector<Member>;

    Node();
    Node(bool value);
    Node(double value);  // A whole number in the safe range becomes an integer: 3.0 is 3.
    Node(std::string value);
    Node(std::string_view value);
    Node(const char* value);
    Node(List value);
    Node(Object value);
    Node(int value);
    Node(std::int64_t value);
    Node(std::uint64_t value);

    // Out of line, because inlining the recursive variant dominates compile time.
    Node(const Node& other);
    Node(Node&& other) noexcept;
    Node& operator=(const Node& other);
    Node& operator=(Node&& other) noexcept;
    ~Node();

    template <typename T>
    [[nodiscard]] const T* as() const {
        return std::get_if<T>(&value_);
    }
    template <typename T>
    [[nodiscard]] T* as() {
        return std::get_if<T>(&value_);
    }
    [[nodiscard]] bool isNull() const { return value_.index() == 0; }

    // Reading never throws: what is absent or of another kind reads as null or empty.
    [[nodiscard]] const Node* find(std::string_view key) const;
    [[nodiscard]] const Node& at(std::string_view key) const;
    [[nodiscard]] const List& items() const;
    [[nodiscard]] const Object& members() const;
    [[nodiscard]] const std::string& text() const;

    // Writing turns null into the container that the call needs.
    Node& operator[](std::string_view key);
    void push(Node item);
    void erase(std::string_view key);

    [[nodiscard]] Offset offset() const { return offset_; }
    void setOffset(Offset offset) { offset_ = offset; }

    // Ignores positions and the order of members.
    bool operator==(const Node& other) const;

private:
    std::variant<std::monostate, bool, std::int64_t, double, std::string, List, Object> value_;
    Offset offset_ = 0;
};

struct Member {
    std::string key;
    Node value;
    Offset offset = 0;
};

Node objectOf(std::initializer_list<Member> members = {});
Node listOf(std::initializer_list<Node> items = {});

template <typename Range>
Node listFrom(const Range& items) {
    Node list = listOf();
    for (const auto& item : items) list.push(Node(item));
    return list;
}

}  // namespace cac
