#include "core/mcp/written.hpp"

#include <algorithm>
#include <charconv>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/expression/inspect.hpp"
#include "core/mcp/json_tokens.hpp"

namespace cac::service {
namespace {

bool opens(std::string_view token) { return token == "{" || token == "["; }
bool closes(std::string_view token) { return token == "}" || token == "]"; }

// Of the escape "\uXXXX" that begins the text; zero if none does.
char32_t codeUnitOf(std::string_view rest) {
    unsigned unit = 0;
    if (rest.starts_with("\\u")) std::from_chars(&rest[2], &rest[2] + 4, unit, 16);
    return unit;
}

}  // namespace

std::optional<Written> Written::scan(std::string text) {
    if (!isOneValue(text)) return std::nullopt;
    auto owner = std::make_shared<const std::string>(std::move(text));
    const std::size_t start = owner->find_first_not_of(" \t\r\n");
    return Written(owner, std::string_view(*owner).substr(start, owner->find_last_not_of(" \t\r\n") + 1 - start));
}

bool Written::isNumber() const { return exists() && (bytes_[0] == '-' || (bytes_[0] >= '0' && bytes_[0] <= '9')); }

std::string Written::text() const {
    std::string decoded;
    std::string_view rest = isText() ? bytes_.substr(1, bytes_.size() - 2) : "";
    while (!rest.empty()) {
        std::size_t used = std::min(rest.find('\\'), rest.size());
        if (used > 0) {
            decoded += rest.substr(0, used);
        } else if (rest[1] != 'u') {
            decoded += std::string_view("\"\\/\b\f\n\r\t")[std::string_view("\"\\/bfnrt").find(rest[1])];
            used = 2;
        } else {
            const char32_t high = codeUnitOf(rest);
            const char32_t low = codeUnitOf(rest.substr(6));
            const bool isPair = high >= 0xD800 && high < 0xDC00 && low >= 0xDC00 && low < 0xE000;
            appendUtf8(decoded, isPair ? 0x10000 + ((high - 0xD800) << 10U) + (low - 0xDC00) : high);
            used = isPair ? 12 : 6;
        }
        rest.remove_prefix(used);
    }
    return decoded;
}

// Keys and values in turn, or items.
std::vector<Written> Written::parts() const {
    std::vector<Written> found;
    std::size_t depth = 0;
    std::size_t start = 0;
    for (std::size_t position = 1; position + 1 < bytes_.size();) {
        const std::string_view token = nextToken(bytes_, position);
        if (position == bytes_.size()) break;
        if (token == "," || token == ":") continue;
        if (depth == 0) start = position - token.size();
        if (opens(token)) ++depth;
        if (closes(token)) --depth;
        if (depth == 0) found.push_back({owner_, bytes_.substr(start, position - start)});
    }
    return found;
}

std::vector<WrittenMember> Written::members() const {
    std::vector<WrittenMember> found;
    const std::vector<Written> all = isObject() ? parts() : std::vector<Written>();
    for (std::size_t i = 0; i < all.size(); i += 2) found.push_back({all[i].text(), all[i], all[i + 1]});
    return found;
}

std::vector<Written> Written::items() const { return isList() ? parts() : std::vector<Written>(); }

Written Written::at(std::string_view key) const {
    Written found;
    for (WrittenMember& member : members()) {
        if (member.key == key) found = std::move(member.value);
    }
    return found;
}

std::size_t Written::depth() const {
    std::size_t deepest = 0;
    for (std::size_t position = 0, level = 0; position < bytes_.size();) {
        const std::string_view token = nextToken(bytes_, position);
        if (opens(token)) deepest = std::max(deepest, ++level);
        if (closes(token)) --level;
    }
    return deepest;
}

std::string Written::compact() const {
    std::string json;
    for (std::size_t position = 0; position < bytes_.size();) json += nextToken(bytes_, position);
    return json;
}

std::string Written::replacing(const Written& part, std::string_view json) const {
    return std::string(bytes_).replace(static_cast<std::size_t>(part.bytes_.data() - bytes_.data()), part.bytes_.size(),
                                       json);
}

std::string Written::with(std::string_view key, std::string_view json) const {
    if (const Written old = at(key); old.exists()) return replacing(old, json);
    const std::string start = members().empty() ? "{" : std::string(bytes_.substr(0, bytes_.size() - 1)) + ",";
    return start + compactJson(key) + ":" + std::string(json) + "}";
}

std::string Written::keeping(const std::function<bool(const std::string& key)>& keeps) const {
    const std::vector<WrittenMember> all = members();
    std::vector<std::string> kept;
    for (const WrittenMember& member : all) {
        if (keeps(member.key)) kept.push_back(std::string(member.name.bytes_) + ":" + std::string(member.value.bytes_));
    }
    return kept.size() == all.size() ? std::string(bytes_) : "{" + join(kept, ",") + "}";
}

Written writtenOf(std::string json) { return json.empty() ? Written() : Written::scan(std::move(json)).value(); }

std::optional<std::string> repeatedKey(const std::vector<WrittenMember>& members) {
    NameSet keys;
    for (const WrittenMember& member : members) {
        if (!keys.insert(member.key).second) return member.key;
    }
    return std::nullopt;
}

}  // namespace cac::service
