#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <exception>
#include <string>
#include <utility>
#include <vector>

#include "core/document/text.hpp"
#include "core/expression/lexer.hpp"

namespace cac {

// Unwinds the parser's descent.
class Refused : public std::exception {
public:
    explicit Refused(ExpressionError error) : error_(std::make_shared<const ExpressionError>(std::move(error))) {}
    [[nodiscard]] const ExpressionError& error() const { return *error_; }

private:
    std::shared_ptr<const ExpressionError> error_;  // Shared, so that copying cannot throw.
};

[[noreturn]] inline void refuseAt(std::size_t position, std::string message, std::string help = {}) {
    throw Refused({position, std::move(message), std::move(help)});
}

// A place in an expression's tokens.
class Cursor {
public:
    explicit Cursor(std::string_view text) {
        auto tokens = tokenize(text);
        if (!tokens) throw Refused(std::move(tokens.error()));
        tokens_ = std::move(*tokens);
    }

    [[nodiscard]] std::size_t tokenCount() const { return tokens_.size(); }
    [[nodiscard]] const Token& peek(std::size_t ahead = 0) const {
        return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
    }
    [[nodiscard]] std::size_t endOfLast() const { return tokens_[next_ - 1].position + tokens_[next_ - 1].text.size(); }

    const Token& advance() { return tokens_[next_++]; }
    void skip(std::size_t count) { next_ += count; }

    bool take(std::string_view symbol) {
        if (peek().text != symbol) return false;
        ++next_;
        return true;
    }

    void expect(std::string_view symbol) {
        if (!take(symbol)) unexpected(quote(symbol));
    }

    [[noreturn]] void unexpected(std::string_view wanted) const {
        const Token& token = peek();
        const bool spelledOut = token.text == "and" || token.text == "or" || token.text == "AND" || token.text == "OR";
        refuseAt(
            token.position,
            fmt::format("expected {}, found {}", wanted, token.kind == TokenKind::End ? "the end" : quote(token.text)),
            spelledOut ? "write && for and, || for or, ! for not" : "");
    }

private:
    std::vector<Token> tokens_;
    std::size_t next_ = 0;
};

}  // namespace cac
