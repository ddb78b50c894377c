#include "core/leaves/value.hpp"

namespace cac {

List::List() : List(std::vector<Value>()) {}
List::List(std::vector<Value> items) : items_(std::make_shared<const std::vector<Value>>(std::move(items))) {}
Map::Map() : Map(Values()) {}
Map::Map(Values entries) : entries_(std::make_shared<const Values>(std::move(entries))) {}

Optional Optional::of(Value value) {
    Optional optional;
    optional.held_ = std::make_shared<const Value>(std::move(value));
    return optional;
}

std::partial_ordering operator<=>(const List& left, const List& right) { return left.items() <=> right.items(); }
std::partial_ordering operator<=>(const Map& left, const Map& right) { return left.entries() <=> right.entries(); }
std::partial_ordering operator<=>(const Optional& left, const Optional& right) {
    if (left.held() != nullptr && right.held() != nullptr) return *left.held() <=> *right.held();
    return (left.held() != nullptr) <=> (right.held() != nullptr);
}

bool operator==(const List& left, const List& right) { return left.items() == right.items(); }
bool operator==(const Map& left, const Map& right) { return left.entries() == right.entries(); }
bool operator==(const Optional& left, const Optional& right) { return std::is_eq(left <=> right); }

}  // namespace cac
