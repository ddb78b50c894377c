#include "core/mcp/json_tokens.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cctype>
#include <cstdint>
#include <cstring>
#include <string>

namespace cac::service {
namespace {

// A table, since these are asked of nearly every token.
class Letters {
public:
    constexpr explicit Letters(std::string_view letters) {
        for (const char letter : letters) holds_.at(static_cast<unsigned char>(letter)) = true;
    }
    [[nodiscard]] bool has(char letter) const { return holds_[static_cast<unsigned char>(letter)]; }

private:
    std::array<bool, 256> holds_{};
};
constexpr Letters shortEscapes("\"\\/bfnrt");
constexpr Letters punctuation("{}[]:,");

// Steps over the bytes of a string that stand for themselves, eight at a time.
std::size_t skipPlain(std::string_view text, std::size_t position) {
    constexpr std::uint64_t ones = 0x0101'0101'0101'0101;
    // A borrow can also flag the bytes above one that is rightly flagged, but only the lowest is used.
    const auto below = [](std::uint64_t bytes, std::uint64_t limit) { return (bytes - ones * limit) & ~bytes; };
    for (; std::endian::native == std::endian::little && position + 8 <= text.size(); position += 8) {
        std::uint64_t bytes = 0;
        std::memcpy(&bytes, &text[position], sizeof bytes);
        const std::uint64_t flags =
            (below(bytes, ' ') | below(bytes ^ (ones * '"'), 1) | below(bytes ^ (ones * '\\'), 1)) & (ones * 0x80);
        if (flags != 0) return position + static_cast<std::size_t>(std::countr_zero(flags) / 8);
    }
    return position;
}

// These give the length of what begins the text, or zero.

std::size_t lengthOfEscape(std::string_view rest) {
    if (rest.size() >= 2 && shortEscapes.has(rest[1])) return 2;
    const auto isHex = [](unsigned char letter) { return std::isxdigit(letter) != 0; };
    return rest.size() >= 6 && rest[1] == 'u' && std::ranges::all_of(rest.substr(2, 4), isHex) ? 6 : 0;
}

std::size_t lengthOfString(std::string_view rest) {
    for (std::size_t end = skipPlain(rest, 1); end < rest.size(); end = skipPlain(rest, end)) {
        if (rest[end] == '"') return end + 1;
        const std::size_t step = rest[end] == '\\' ? lengthOfEscape(rest.substr(end)) : 1;
        if (step == 0 || static_cast<unsigned char>(rest[end]) < ' ') return 0;
        end += step;
    }
    return 0;
}

std::size_t lengthOfNumber(std::string_view rest) {
    std::size_t end = 0;
    const auto takeOne = [&](std::string_view letters) {
        const bool found = end < rest.size() && std::ranges::count(letters, rest[end]) > 0;
        end += found ? 1 : 0;
        return found;
    };
    const auto takeDigits = [&] {
        const std::size_t start = end;
        while (end < rest.size() && rest[end] >= '0' && rest[end] <= '9') ++end;
        return end > start;
    };
    takeOne("-");
    if (!takeOne("0") && !takeDigits()) return 0;
    if (takeOne(".") && !takeDigits()) return 0;
    if (!takeOne("eE")) return end;
    takeOne("+-");
    return takeDigits() ? end : 0;
}

std::size_t lengthOfToken(std::string_view rest) {
    if (rest.empty()) return 0;
    if (rest[0] == '"') return lengthOfString(rest);
    if (punctuation.has(rest[0])) return 1;
    for (const std::string_view word : {"true", "false", "null"}) {
        if (rest.starts_with(word)) return word.size();
    }
    return lengthOfNumber(rest);
}

// Steps through the tokens, in whatever order they come, and notes the long values among them.
class Surveyor {
public:
    explicit Surveyor(std::string_view json) : json_(json) {}

    // The token's first letter. Zero at the end, and where no token begins.
    char next() {
        const std::string_view token = nextToken(json_, position_);
        if (token.empty()) return '\0';
        if (token[0] == '{' || token[0] == '[') {
            if (depth_ < starts_.size()) starts_.at(depth_) = position_ - 1;
            ++depth_;
        } else if (token[0] == '}' || token[0] == ']') {
            if (--depth_ < starts_.size()) note(starts_.at(depth_));
        } else if (depth_ < starts_.size()) {
            note(position_ - token.size());
        }
        return token[0];
    }

    // Nothing if some of the text is left.
    std::optional<LongValues> finish() {
        return position_ == json_.size() ? std::optional(std::move(found_)) : std::nullopt;
    }

private:
    void note(std::size_t start) {
        if (position_ - start >= 1024) found_.emplace(start, position_ - start);
    }

    std::string_view json_;
    std::size_t position_ = 0;
    LongValues found_;
    std::array<std::size_t, 6> starts_{};
    std::size_t depth_ = 0;
};

}  // namespace

std::string_view nextToken(std::string_view json, std::size_t& position) {
    while (position < json.size() && isSpace(json[position])) ++position;
    const std::string_view token = json.substr(position, lengthOfToken(json.substr(position)));
    position += token.size();
    return token;
}

std::optional<LongValues> scanOneValue(std::string_view json) {
    Surveyor tokens(json);
    std::string closers;
    for (char token = tokens.next();;) {
        // Here begins a value, after its key if it lies in an object.
        if (closers.ends_with('}')) {
            if (token != '"' || tokens.next() != ':') return std::nullopt;
            token = tokens.next();
        }
        const bool opens = token == '{' || token == '[';
        if (token == '\0' || (punctuation.has(token) && !opens)) return std::nullopt;
        if (opens) closers += token == '{' ? '}' : ']';
        token = tokens.next();
        if (opens && token != closers.back()) continue;
        for (; !closers.empty() && token == closers.back(); token = tokens.next()) closers.pop_back();
        if (closers.empty() && token == '\0') return tokens.finish();
        if (closers.empty() || token != ',') return std::nullopt;
        token = tokens.next();
    }
}

}  // namespace cac::service
