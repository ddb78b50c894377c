// Reads libyaml's events and types plain scalars by the YAML 1.2 core schema, so `on` and `no` stay text.
#include <yaml.h>

#include <algorithm>
#include <charconv>
#include <memory>
#include <optional>
#include <utility>

#include "core/document/limits.hpp"
#include "core/document/readers.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

constexpr std::string_view quoteIt = "put the text in quotes; YAML gives ! & * { [ # and \": \" a meaning of their own";

bool allOf(std::string_view text, std::string_view letters) {
    return !text.empty() && text.find_first_not_of(letters) == std::string_view::npos;
}

bool isOneOf(std::string_view text, std::initializer_list<std::string_view> words) {
    return std::find(words.begin(), words.end(), text) != words.end();
}

bool isNothing(const yaml_event_t& event) {
    if (event.type != YAML_SCALAR_EVENT) return false;
    const auto& scalar = event.data.scalar;
    return scalar.length == 0 && scalar.style == YAML_PLAIN_SCALAR_STYLE && scalar.tag == nullptr &&
           scalar.anchor == nullptr;
}

class YamlEvents {
public:
    explicit YamlEvents(const SourceText& source) : builder_(source), text_(source.text) {}

    Result<Node> read() {
        // libyaml follows YAML 1.1, where these end a line: an editor would show a comment where it sees data.
        for (const std::string_view hidden : {"\u0085", "\u2028", "\u2029"}) {
            if (const std::size_t position = text_.find(hidden); position != std::string_view::npos) {
                builder_.fail(static_cast<Offset>(position),
                              printable(hidden) + " is a line break to some programs only",
                              "remove it, or write it as an escape inside double quotes");
                return builder_.finish();
            }
        }
        yaml_parser_t parser;
        yaml_parser_initialize(&parser);
        const std::unique_ptr<yaml_parser_t, void (*)(yaml_parser_t*)> parserOwner(&parser, yaml_parser_delete);
        yaml_parser_set_encoding(&parser, YAML_UTF8_ENCODING);
        yaml_parser_set_input_string(&parser, reinterpret_cast<const unsigned char*>(text_.data()), text_.size());
        while (step(parser)) {
        }
        return builder_.finish();
    }

private:
    bool step(yaml_parser_t& parser) {
        yaml_event_t event;
        if (yaml_parser_parse(&parser, &event) == 0) {
            const Offset offset = parser.error == YAML_READER_ERROR ? static_cast<Offset>(parser.problem_offset)
                                                                    : offsetOf(parser.problem_mark);
            const bool tab = text_.substr(offset, 1) == "\t";
            return builder_.syntaxError(
                offset, std::string("invalid YAML: ") + (parser.problem != nullptr ? parser.problem : ""),
                std::string(tab ? "indent with spaces, not tabs" : quoteIt));
        }
        const std::unique_ptr<yaml_event_t, void (*)(yaml_event_t*)> eventOwner(&event, yaml_event_delete);
        const Offset offset = offsetOf(event.start_mark);
        if (std::exchange(documentOpened_, event.type == YAML_DOCUMENT_START_EVENT)) {
            if (isNothing(event)) return true;  // A stray "---", or comments alone.
            if (++documents_ > 1) return builder_.fail(offset, "a second YAML document", "keep one to a file");
        }
        switch (event.type) {
            case YAML_STREAM_END_EVENT:
                return documents_ == 0 && builder_.fail(0, "the document is empty");
            case YAML_ALIAS_EVENT:
                return builder_.fail(offset, "YAML aliases are not supported", "write the value out in full");
            case YAML_SCALAR_EVENT:
                return isBare(event.data.scalar, offset) && scalar(event, offset);
            case YAML_SEQUENCE_START_EVENT:
                return isBare(event.data.sequence_start, offset) && open(listOf(), offset);
            case YAML_MAPPING_START_EVENT:
                return isBare(event.data.mapping_start, offset) && open(objectOf(), offset);
            case YAML_SEQUENCE_END_EVENT:
            case YAML_MAPPING_END_EVENT:
                return builder_.close();
            default:
                return true;
        }
    }

    // Unquoted, `!busy` is a tag and `&& x` an anchor: both would silently change an expression.
    template <typename EventData>
    bool isBare(const EventData& data, Offset offset) {
        return (data.tag == nullptr && data.anchor == nullptr) ||
               builder_.fail(offset, "YAML tags and anchors are not supported", std::string(quoteIt));
    }

    bool open(Node container, Offset offset) {
        if (builder_.expectsKey()) return builder_.fail(offset, "a key must be text", std::string(quoteIt));
        return builder_.open(std::move(container), offset);
    }

    bool scalar(const yaml_event_t& event, Offset offset) {
        const std::string_view text(reinterpret_cast<const char*>(event.data.scalar.value), event.data.scalar.length);
        if (builder_.expectsKey()) {
            builder_.key(std::string(text), offset);
            return true;
        }
        if (event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE) return builder_.value(text, offset);
        if (isOneOf(text, {"", "~", "null", "Null", "NULL"})) return builder_.value(Node(), offset);
        if (isOneOf(text, {"true", "True", "TRUE"})) return builder_.value(true, offset);
        if (isOneOf(text, {"false", "False", "FALSE"})) return builder_.value(false, offset);
        return numberOrText(text, offset);
    }

    bool numberOrText(std::string_view text, Offset offset) {
        if (text.starts_with("0x") && allOf(text.substr(2), "0123456789abcdefABCDEF"))
            return integer(text, 2, 16, offset);
        if (text.starts_with("0o") && allOf(text.substr(2), "01234567")) return integer(text, 2, 8, offset);
        const std::size_t plus = text[0] == '+' ? 1 : 0;
        const std::string_view magnitude = text.substr(text[0] == '-' ? 1 : plus);
        if (allOf(magnitude, "0123456789")) {
            if (magnitude.size() == 1 || magnitude[0] != '0') return integer(text, plus, 10, offset);
            return builder_.fail(offset, quote(text) + " is octal to some YAML readers and decimal to others",
                                 "drop the leading zero, or put it in quotes if it is text");
        }
        if (isOneOf(magnitude, {".inf", ".Inf", ".INF", ".nan", ".NaN", ".NAN"})) {
            return builder_.fail(offset, "numbers must be finite");
        }
        if (!allOf(magnitude, "0123456789.eE+-") || !allOf(magnitude.substr(0, 1), "0123456789.")) {
            return builder_.value(text, offset);
        }
        double number = 0;
        const auto parsed = std::from_chars(text.begin() + plus, text.end(), number);
        if (parsed.ptr != text.end()) return builder_.value(text, offset);
        if (parsed.ec != std::errc()) return builder_.fail(offset, "the number " + quote(text) + " is out of range");
        return builder_.value(number, offset);
    }

    bool integer(std::string_view text, std::size_t skipped, int base, Offset offset) {
        std::int64_t value = 0;
        const auto parsed = std::from_chars(text.begin() + skipped, text.end(), value, base);
        if (parsed.ec != std::errc() || value > limits::largestInteger || value < -limits::largestInteger) {
            return builder_.integerOutOfRange(text, offset);
        }
        return builder_.value(value, offset);
    }

    // libyaml counts characters. Marks mostly move forward, so the last one is the place to count from.
    Offset offsetOf(const yaml_mark_t& mark) {
        if (mark.index < characters_) characters_ = bytes_ = 0;
        for (; characters_ < mark.index && bytes_ < text_.size(); ++characters_) nextCodePoint(text_, bytes_);
        return static_cast<Offset>(bytes_);
    }

    TreeBuilder builder_;
    std::string_view text_;
    std::size_t characters_ = 0;
    std::size_t bytes_ = 0;
    int documents_ = 0;  // That hold something.
    bool documentOpened_ = false;
};

}  // namespace

Result<Node> readYaml(const SourceText& source) { return YamlEvents(source).read(); }

}  // namespace cac
