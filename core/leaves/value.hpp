#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

// Values and their types. Plain data, shared by core, model and checker. Nothing here evaluates.
namespace cac {

using Millis = std::int64_t;

template <typename T>
using ByName = std::map<std::string, T, std::less<>>;

struct Null {
    auto operator<=>(const Null&) const = default;
};

// Unix milliseconds, in the years 1 to 9999.
struct Timestamp {
    static constexpr Millis least = -62'135'596'800'000;
    static constexpr Millis most = 253'402'300'799'999;
    Millis ms = 0;
    auto operator<=>(const Timestamp&) const = default;
};

// At most 10,000 years, either way.
struct Duration {
    static constexpr Millis most = 315'576'000'000'000;
    static constexpr Millis least = -most;
    Millis ms = 0;
    auto operator<=>(const Duration&) const = default;
};

class List;
class Map;
class Optional;

// A string is UTF-8, a path is a string, an object is a Map, and a double is finite. Copies share their containers.
// A document's value holds only the first seven, with each whole number as an int. Its typed value has doubles,
// timestamps and durations where its type says so, and is what expressions read. Only expressions make an Optional.
// == and <=> compare representations, so 1 differs from 1.0 here, though not in an expression.
using Value = std::variant<bool, std::int64_t, double, std::string, Null, List, Map, Timestamp, Duration, Optional>;
using Values = ByName<Value>;

class List {
public:
    List();
    explicit List(std::vector<Value> items);
    [[nodiscard]] const std::vector<Value>& items() const;

private:
    std::shared_ptr<const std::vector<Value>> items_;
};

class Map {
public:
    Map();
    explicit Map(Values entries);
    [[nodiscard]] const Values& entries() const;

private:
    std::shared_ptr<const Values> entries_;
};

class Optional {
public:
    Optional() = default;
    static Optional of(Value value);
    [[nodiscard]] const Value* held() const;  // Null for none.

private:
    std::shared_ptr<const Value> held_;
};

inline const std::vector<Value>& List::items() const { return *items_; }
inline const Values& Map::entries() const { return *entries_; }
inline const Value* Optional::held() const { return held_.get(); }

// In value.cpp, because inlining the recursive variant dominates compile time.
std::partial_ordering operator<=>(const List& left, const List& right);
std::partial_ordering operator<=>(const Map& left, const Map& right);
std::partial_ordering operator<=>(const Optional& left, const Optional& right);
bool operator==(const List& left, const List& right);
bool operator==(const Map& left, const Map& right);
bool operator==(const Optional& left, const Optional& right);

// Up to Optional, in the order of Value's alternatives. No policy declares Null or Optional.
// Expressions cannot read Opaque. Unresolved marks a type that failed to load, and spares follow-on errors.
enum class Kind {
    Bool,
    Int,
    Double,
    String,
    Null,
    List,
    Map,
    Timestamp,
    Duration,
    Optional,
    Path,
    Object,
    Json,
    Opaque,
    Unresolved,
};

inline Kind kindOf(const Value& value) { return static_cast<Kind>(value.index()); }

// The type of a fact, a parameter, or a part of one. An int lies within ±(2^53−1), as in any document.
struct ValueType {
    Kind kind = Kind::Bool;
    std::optional<double> min;  // Of an int or a double. Integer bounds lie within 2^53, so a double holds them.
    std::optional<double> max;
    std::vector<std::string> values;         // If not empty, the only strings of the type.
    std::shared_ptr<const ValueType> items;  // Of a list or a map; never null there.
    std::size_t minItems = 0;
    std::optional<std::size_t> maxItems;
    ByName<ValueType> fields;  // Of an object.
    bool open = false;         // The object may have other members, which are json.
    bool optional = false;     // This parameter or field may be absent. A fact as a whole never is.
};

}  // namespace cac
