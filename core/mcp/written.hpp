#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/mcp/json_tokens.hpp"

// JSON as it was written. A parser's tree would round numbers, sort members and refuse broken text; this only finds
// where each value lies, so that it can be passed on untouched.
namespace cac::service {

struct WrittenMember;

// One value, or none. It shares the text that it lies in. Reading never throws: what is not there reads as empty.
class Written {
public:
    Written() = default;
    // Nothing unless the text has the grammar of one JSON value. Strings may hold any bytes but control characters.
    static std::optional<Written> scan(std::string text);
    // Takes the text without copying it if it is an object, and otherwise leaves it.
    static std::optional<Written> scanObject(std::string& text);

    [[nodiscard]] std::string_view bytes() const { return bytes_; }
    [[nodiscard]] bool exists() const { return !bytes_.empty(); }
    [[nodiscard]] bool isAbsent() const { return bytes_.empty() || bytes_ == "null"; }
    [[nodiscard]] bool isObject() const { return bytes_.starts_with('{'); }
    [[nodiscard]] bool isList() const { return bytes_.starts_with('['); }
    [[nodiscard]] bool isText() const { return bytes_.starts_with('"'); }
    [[nodiscard]] bool isNumber() const;

    // Half a surrogate pair becomes three bytes that are not UTF-8, so different texts stay different.
    [[nodiscard]] std::string text() const;
    [[nodiscard]] std::vector<WrittenMember> members() const;
    [[nodiscard]] std::vector<Written> items() const;
    [[nodiscard]] Written at(std::string_view key) const;  // The last, if there are several.
    [[nodiscard]] std::size_t depth() const;

    // Without the spaces between tokens. A carriage return there would end the line for some readers.
    [[nodiscard]] std::string compact() const;
    // What stands before and after `part`, a value within this one.
    [[nodiscard]] std::pair<std::string_view, std::string_view> around(const Written& part) const;
    // With `part`, a value within this one, replaced.
    [[nodiscard]] std::string replacing(const Written& part, std::string_view json) const;
    // This object with the member set, in its place or else at the end. What is no object is taken for an empty one.
    [[nodiscard]] std::string with(std::string_view key, std::string_view json) const;
    // This object with only these of its members; anything else as it is.
    [[nodiscard]] std::string keeping(const std::function<bool(const std::string& key)>& keeps) const;

private:
    struct Scanned {
        std::string text;
        LongValues longValues;
    };

    Written(std::shared_ptr<const Scanned> owner, std::string_view bytes) : owner_(std::move(owner)), bytes_(bytes) {}
    static std::optional<Written> take(std::string& text);
    // The next key, value or item, and steps past it. Empty after the last. The first is at 1.
    [[nodiscard]] std::string_view nextPart(std::size_t& position) const;

    std::shared_ptr<const Scanned> owner_;
    std::string_view bytes_;
};

struct WrittenMember {
    std::string key;
    Written name;
    Written value;
};

// Of JSON that this program made.
Written writtenOf(std::string json);

// A key that one of the object's members shares with another.
std::optional<std::string> repeatedKey(const std::vector<WrittenMember>& members);

}  // namespace cac::service
