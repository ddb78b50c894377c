#include "core/expression/lexer.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

#include "core/document/text.hpp"

namespace cac {
namespace {

bool isDigit(char letter) { return letter >= '0' && letter <= '9'; }

// Letters of any script, but not the spaces, quotes and operators that word processors put in.
bool isLetter(char32_t point) {
    if (point < 0x80) return point == '_' || (point >= 'a' && point <= 'z') || (point >= 'A' && point <= 'Z');
    return point >= 0xC0 && point != 0xD7 && point != 0xF7 && (point < 0x2000 || point > 0x2BFF) &&
           (point < 0x3000 || point > 0x3003) && point != 0xFEFF && (point < 0xFF01 || point > 0xFF20);
}

class Lexer {
public:
    explicit Lexer(std::string_view text) : text_(text) {}

    tl::expected<std::vector<Token>, ExpressionError> run() {
        std::vector<Token> tokens;
        for (skipSpace(); next_ < text_.size() && !error_; skipSpace()) {
            Token token{.position = next_};
            token.kind = scan(token.value);
            token.text = text_.substr(token.position, next_ - token.position);
            tokens.push_back(std::move(token));
        }
        if (error_) return tl::unexpected(*error_);
        tokens.push_back({.position = text_.size()});
        return tokens;
    }

private:
    [[nodiscard]] char peek(std::size_t ahead = 0) const {
        return next_ + ahead < text_.size() ? text_[next_ + ahead] : '\0';
    }

    bool take(std::string_view wanted) {
        if (!text_.substr(next_).starts_with(wanted)) return false;
        next_ += wanted.size();
        return true;
    }

    void fail(std::size_t position, std::string message, std::string help = {}) {
        if (!error_) error_ = {position, std::move(message), std::move(help)};
    }

    void skipSpace() {
        for (;;) {
            next_ = std::min(text_.find_first_not_of(" \t\n\f\r", next_), text_.size());
            if (!take("//")) return;
            next_ = std::min(text_.find('\n', next_), text_.size());
        }
    }

    bool takeLetter() {
        std::size_t after = next_;
        if (next_ >= text_.size() || !isLetter(nextCodePoint(text_, after).value_or(0))) return false;
        next_ = after;
        return true;
    }

    void takeWord() {
        while (takeLetter() || (isDigit(peek()) && ++next_ > 0)) {
        }
    }

    TokenKind scan(std::string& value) {
        const auto isQuote = [](char letter) { return letter == '"' || letter == '\''; };
        const bool raw = (peek() == 'r' || peek() == 'R') && isQuote(peek(1));
        if (raw || isQuote(peek())) {
            value = scanString(raw);
            return TokenKind::String;
        }
        if (isDigit(peek()) || (peek() == '.' && isDigit(peek(1)))) {
            scanNumber();
            return TokenKind::Number;
        }
        if (const std::size_t closing = peek() == '`' ? text_.find('`', next_ + 1) : next_;
            closing > next_ + 1 && closing != std::string_view::npos) {
            value = text_.substr(next_ + 1, closing - next_ - 1);
            next_ = closing + 1;
            return TokenKind::QuotedName;
        }
        if (takeLetter()) {
            takeWord();
            return TokenKind::Name;
        }
        for (const char* pair : {"&&", "||", "==", "!=", "<=", ">="}) {
            if (take(pair)) return TokenKind::Symbol;
        }
        const std::size_t start = next_;
        nextCodePoint(text_, next_);
        const std::string_view symbol = text_.substr(start, next_ - start);
        if (symbol == "=" || symbol == "&" || symbol == "|") {
            fail(start, "unexpected " + quote(symbol), "did you mean " + quote(std::string(2, symbol[0])) + "?");
        } else if (symbol.find_first_of("!?:<>+-*/%()[]{},.") != 0) {
            fail(start, "unexpected " + quote(symbol));
        }
        return TokenKind::Symbol;
    }

    // Takes suffixes along, so that the parser refuses `1u` and `2s` whole.
    void scanNumber() {
        const bool hexadecimal = text_.substr(next_, 2) == "0x";
        takeWord();
        if (hexadecimal) return;
        if (peek() == '.' && isDigit(peek(1))) {
            ++next_;
            takeWord();
        }
        if ((text_[next_ - 1] == 'e' || text_[next_ - 1] == 'E') && (take("+") || take("-"))) takeWord();
    }

    std::string scanString(bool raw) {
        const std::size_t start = next_;
        next_ += raw ? 1 : 0;
        std::string delimiter(3, peek());
        if (!take(delimiter)) delimiter = text_.substr(next_++, 1);
        std::string value;
        while (!error_ && !take(delimiter)) {
            if (next_ >= text_.size() || (delimiter.size() == 1 && (peek() == '\n' || peek() == '\r'))) {
                fail(start, "this string is never closed");
            } else if (!raw && peek() == '\\') {
                scanEscape(value);
            } else {
                value += text_[next_++];
            }
        }
        return value;
    }

    void scanEscape(std::string& value) {
        const std::size_t start = next_++;
        constexpr std::string_view written = "abfnrtv\\?\"'`";
        constexpr std::string_view meant = "\a\b\f\n\r\t\v\\?\"'`";
        if (const std::size_t index = written.find(peek()); index != std::string_view::npos) {
            value += meant[index];
            ++next_;
            return;
        }
        const bool octal = peek() >= '0' && peek() <= '3';
        std::size_t length = octal ? 3 : 0;
        if (take("x") || take("X")) {
            length = 2;
        } else if (take("u")) {
            length = 4;
        } else if (take("U")) {
            length = 8;
        }
        const std::string_view digits = text_.substr(next_, length);
        std::uint32_t point = 0;
        const auto parsed = std::from_chars(digits.begin(), digits.end(), point, octal ? 8 : 16);
        if (length == 0 || digits.size() < length || parsed.ptr != digits.end() || point > 0x10FFFF ||
            (point >= 0xD800 && point <= 0xDFFF)) {
            fail(start, "this is not a valid escape", R"(write \\ for a backslash)");
            return;
        }
        next_ += length;
        appendUtf8(value, point);
    }

    std::string_view text_;
    std::size_t next_ = 0;
    std::optional<ExpressionError> error_;
};

}  // namespace

tl::expected<std::vector<Token>, ExpressionError> tokenize(std::string_view text) {
    if (text.size() > limits::expressionBytes) {
        return tl::unexpected(ExpressionError{
            0, "the expression is longer than the limit of " + std::to_string(limits::expressionBytes) + " bytes", {}});
    }
    if (const auto position = firstInvalidUtf8(text)) {
        return tl::unexpected(ExpressionError{*position, "the expression is not UTF-8", {}});
    }
    return Lexer(text).run();
}

}  // namespace cac
