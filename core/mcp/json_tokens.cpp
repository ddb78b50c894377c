#include "core/mcp/json_tokens.hpp"

#include <algorithm>
#include <cctype>
#include <string>

namespace cac::service {
namespace {

bool isAmong(char letter, std::string_view letters) { return letters.find(letter) != std::string_view::npos; }

// These give the length of what begins the text, or zero.

std::size_t lengthOfEscape(std::string_view rest) {
    if (rest.size() >= 2 && isAmong(rest[1], "\"\\/bfnrt")) return 2;
    const auto isHex = [](unsigned char letter) { return std::isxdigit(letter) != 0; };
    return rest.size() >= 6 && rest[1] == 'u' && std::ranges::all_of(rest.substr(2, 4), isHex) ? 6 : 0;
}

std::size_t lengthOfString(std::string_view rest) {
    for (std::size_t end = 1; end < rest.size();) {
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
        const bool found = end < rest.size() && isAmong(rest[end], letters);
        end += found ? 1 : 0;
        return found;
    };
    const auto takeDigits = [&] {
        const std::size_t start = end;
        end = std::min(rest.find_first_not_of("0123456789", end), rest.size());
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
    if (isAmong(rest[0], "{}[]:,")) return 1;
    for (const std::string_view word : {"true", "false", "null"}) {
        if (rest.starts_with(word)) return word.size();
    }
    return lengthOfNumber(rest);
}

}  // namespace

std::string_view nextToken(std::string_view json, std::size_t& position) {
    position = std::min(json.find_first_not_of(" \t\r\n", position), json.size());
    const std::string_view token = json.substr(position, lengthOfToken(json.substr(position)));
    position += token.size();
    return token;
}

bool isOneValue(std::string_view json) {
    std::size_t position = 0;
    const auto next = [&] {
        const std::string_view token = nextToken(json, position);
        return token.empty() ? '\0' : token[0];
    };
    std::string closers;
    for (char token = next();;) {
        // Here begins a value, after its key if it lies in an object.
        if (closers.ends_with('}')) {
            if (token != '"' || next() != ':') return false;
            token = next();
        }
        if (token == '\0' || isAmong(token, "}]:,")) return false;
        const bool opens = token == '{' || token == '[';
        if (opens) closers += token == '{' ? '}' : ']';
        token = next();
        if (opens && token != closers.back()) continue;
        for (; !closers.empty() && token == closers.back(); token = next()) closers.pop_back();
        if (closers.empty()) return token == '\0' && position == json.size();
        if (token != ',') return false;
        token = next();
    }
}

}  // namespace cac::service
