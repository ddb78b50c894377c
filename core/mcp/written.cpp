#include "core/mcp/written.hpp"

#include <algorithm>
#include <charconv>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/expression/inspect.hpp"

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

std::optional<Written> Written::scan(std::string text) { return take(text); }

std::optional<Written> Written::scanObject(std::string& text) {
    const auto first = std::ranges::find_if_not(text, isSpace);
    return first != text.end() && *first == '{' ? take(text) : std::nullopt;
}

std::optional<Written> Written::take(std::string& text) {
    auto longValues = scanOneValue(text);
    if (!longValues) return std::nullopt;
    auto owner = std::make_shared<const Scanned>(Scanned{std::move(text), std::move(*longValues)});
    const std::string_view all = owner->text;
    const std::size_t start = all.find_first_not_of(" \t\r\n");
    return Written(std::move(owner), all.substr(start, all.find_last_not_of(" \t\r\n") + 1 - start));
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

std::string_view Written::nextPart(std::size_t& position) const {
    const auto isBetween = [](char letter) { return isSpace(letter) || letter == ',' || letter == ':'; };
    while (isBetween(bytes_[position])) ++position;
    if (position + 1 == bytes_.size()) return {};
    const std::size_t start = position;
    const LongValues& known = owner_->longValues;
    if (const auto found = known.find(static_cast<std::size_t>(&bytes_[start] - owner_->text.data()));
        found != known.end()) {
        position += found->second;
    } else {
        std::size_t depth = 0;
        do {
            const std::string_view token = nextToken(bytes_, position);
            if (opens(token)) ++depth;
            if (closes(token)) --depth;
        } while (depth > 0);
    }
    return bytes_.substr(start, position - start);
}

std::vector<WrittenMember> Written::members() const {
    std::vector<WrittenMember> found;
    for (std::size_t position = 1; isObject();) {
        const Written name(owner_, nextPart(position));
        if (!name.exists()) break;
        found.push_back({name.text(), name, {owner_, nextPart(position)}});
    }
    return found;
}

std::vector<Written> Written::items() const {
    std::vector<Written> found;
    for (std::size_t position = 1; isList();) {
        const std::string_view item = nextPart(position);
        if (item.empty()) break;
        found.push_back({owner_, item});
    }
    return found;
}

Written Written::at(std::string_view key) const {
    std::string_view found;
    for (std::size_t position = 1; isObject();) {
        const std::string_view name = nextPart(position);
        if (name.empty()) break;
        const std::string_view value = nextPart(position);
        const bool isEscaped = name.find('\\') != std::string_view::npos;
        if (isEscaped ? Written(owner_, name).text() == key : name.substr(1, name.size() - 2) == key) found = value;
    }
    return found.empty() ? Written() : Written(owner_, found);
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

std::pair<std::string_view, std::string_view> Written::around(const Written& part) const {
    const auto start = static_cast<std::size_t>(part.bytes_.data() - bytes_.data());
    return {bytes_.substr(0, start), bytes_.substr(start + part.bytes_.size())};
}

std::string Written::replacing(const Written& part, std::string_view json) const {
    const auto [before, after] = around(part);
    std::string text;
    text.reserve(before.size() + json.size() + after.size());
    text.append(before).append(json).append(after);
    return text;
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
