#include "core/document/write.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "core/document/text.hpp"

namespace cac {
namespace {

enum class Style { Canonical, Compact, Spaced };

constexpr std::array<bool, 256> plainBytes = [] {
    std::array<bool, 256> plain{};
    for (unsigned char letter = ' '; letter <= '~'; ++letter) plain.at(letter) = letter != '"' && letter != '\\';
    return plain;
}();

void writeString(std::string& out, std::string_view text) {
    constexpr std::string_view special = "\"\\\b\f\n\r\t";
    constexpr std::string_view escapes = "\"\\bfnrt";
    out += '"';
    for (std::size_t position = 0; position < text.size();) {
        const std::size_t start = position;
        const char letter = text[position];
        while (position < text.size() && plainBytes[static_cast<unsigned char>(text[position])]) ++position;
        if (position > start) {
            out += text.substr(start, position - start);
            continue;
        }
        const auto point = nextCodePoint(text, position);
        if (!point) {
            out += "\uFFFD";  // Readers refuse such bytes, but a file name or an argument can hold them.
        } else if (const std::size_t index = special.find(letter); index != std::string_view::npos) {
            out += {'\\', escapes[index]};
        } else if (*point < 0x20) {
            out += fmt::format("\\u{:04x}", static_cast<unsigned>(*point));
        } else {
            out += text.substr(start, position - start);
        }
    }
    out += '"';
}

// ECMAScript's Number::toString, laid out from the shortest digits that read back exactly.
void writeDouble(std::string& out, double number, Style style) {
    std::array<char, 32> buffer{};
    const char* end = std::to_chars(buffer.begin(), buffer.end(), std::abs(number), std::chars_format::scientific).ptr;
    const std::string scientific(buffer.cbegin(), end);
    const std::size_t mark = scientific.find('e');
    std::string digits = scientific.substr(0, mark);
    const int exponent = std::stoi(scientific.substr(mark + 1));
    // Outside canonical form, a large whole number keeps its exponent, or readers would refuse it.
    const int firstWithExponent = style == Style::Canonical ? 21 : 15;
    if (number < 0) out += '-';
    if (exponent < -6 || exponent >= firstWithExponent) {
        out += fmt::format("{}e{:+}", digits, exponent);
        return;
    }
    std::erase(digits, '.');
    if (exponent < 0) {
        out += "0." + std::string(static_cast<std::size_t>(-exponent - 1), '0') + digits;
        return;
    }
    const auto whole = static_cast<std::size_t>(exponent) + 1;
    if (digits.size() > whole) {
        digits.insert(whole, ".");
    } else {
        digits.resize(whole, '0');
    }
    out += digits;
}

// UTF-16 order differs from byte order only in putting U+E000..U+FFFF after the supplementary planes.
bool precedesInUtf16(const Member* left, const Member* right) {
    const auto rank = [](char letter) {
        const unsigned byte = static_cast<unsigned char>(letter);
        return byte == 0xEE || byte == 0xEF ? byte + 0x10 : byte;
    };
    return std::ranges::lexicographical_compare(left->key, right->key, {}, rank, rank);
}

void writeLine(std::string& out, const Node& node, Style style);

void writeSeparator(std::string& out, char separator, Style style) {
    out += separator;
    if (style == Style::Spaced) out += ' ';
}

void writeObject(std::string& out, const Node::Object& object, Style style) {
    std::vector<const Member*> sorted;
    if (style == Style::Canonical) {
        sorted.reserve(object.size());
        for (const Member& member : object) sorted.push_back(&member);
        std::ranges::sort(sorted, precedesInUtf16);
    }
    out += '{';
    for (std::size_t i = 0; i < object.size(); ++i) {
        const Member& member = sorted.empty() ? object[i] : *sorted[i];
        if (i > 0) writeSeparator(out, ',', style);
        writeString(out, member.key);
        writeSeparator(out, ':', style);
        writeLine(out, member.value, style);
    }
    out += '}';
}

void writeLine(std::string& out, const Node& node, Style style) {
    if (const auto* flag = node.as<bool>()) {
        out += *flag ? "true" : "false";
    } else if (const auto* integer = node.as<std::int64_t>()) {
        out += std::to_string(*integer);
    } else if (const auto* number = node.as<double>()) {
        writeDouble(out, *number, style);
    } else if (const auto* text = node.as<std::string>()) {
        writeString(out, *text);
    } else if (const auto* list = node.as<Node::List>()) {
        out += '[';
        for (const Node& item : *list) {
            if (&item != list->data()) writeSeparator(out, ',', style);
            writeLine(out, item, style);
        }
        out += ']';
    } else if (const auto* object = node.as<Node::Object>()) {
        writeObject(out, *object, style);
    } else {
        out += "null";
    }
}

std::string lineOf(const Node& node, Style style) {
    std::string out;
    writeLine(out, node, style);
    return out;
}

void writeIndented(std::string& out, const Node& node, std::size_t indent) {
    constexpr std::size_t widestLine = 80;
    const std::string line = lineOf(node, Style::Spaced);
    if (indent + line.size() <= widestLine || (node.items().empty() && node.members().empty())) {
        out += line;
        return;
    }
    const std::string margin = "\n" + std::string(indent + 2, ' ');
    out += line.front();
    for (const Node& item : node.items()) {
        out += margin;
        writeIndented(out, item, indent + 2);
        out += ',';
    }
    for (const Member& member : node.members()) {
        out += margin;
        writeString(out, member.key);
        out += ": ";
        writeIndented(out, member.value, indent + 2);
        out += ',';
    }
    out.back() = '\n';
    out += std::string(indent, ' ') + line.back();
}

}  // namespace

std::string canonicalJson(const Node& node) { return lineOf(node, Style::Canonical); }
std::string compactJson(const Node& node) { return lineOf(node, Style::Compact); }

std::string prettyJson(const Node& node) {
    std::string out;
    writeIndented(out, node, 0);
    return out + "\n";
}

}  // namespace cac
