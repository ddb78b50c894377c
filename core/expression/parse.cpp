#include "core/expression/parse.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <stdexcept>

#include "core/document/limits.hpp"
#include "core/document/text.hpp"
#include "core/expression/lexer.hpp"

namespace cac {
namespace {

struct Operator {
    std::string_view symbol;
    Op op;
    int precedence;
};

constexpr int loosest = 0;
constexpr int tightest = 4;
constexpr std::array<Operator, 14> operators{{{"||", Op::Or, 0},
                                              {"&&", Op::And, 1},
                                              {"==", Op::Equal, 2},
                                              {"!=", Op::NotEqual, 2},
                                              {"<", Op::Less, 2},
                                              {"<=", Op::LessOrEqual, 2},
                                              {">", Op::Greater, 2},
                                              {">=", Op::GreaterOrEqual, 2},
                                              {"in", Op::In, 2},
                                              {"+", Op::Add, 3},
                                              {"-", Op::Subtract, 3},
                                              {"*", Op::Multiply, 4},
                                              {"/", Op::Divide, 4},
                                              {"%", Op::Remainder, 4}}};

// Unwinds the descent; the parser keeps the error itself.
struct Refused : std::exception {};

class Parser {
public:
    explicit Parser(std::vector<Token> tokens) : tokens_(std::move(tokens)) {}

    tl::expected<Term, ExpressionError> run() {
        try {
            Term term = conditional();
            if (peek().kind != TokenKind::End) unexpected("an operator");
            checkDepth(term, 1);
            return term;
        } catch (const Refused&) {
            return tl::unexpected(error_);
        }
    }

private:
    [[nodiscard]] const Token& peek(std::size_t ahead = 0) const {
        return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
    }
    [[nodiscard]] std::size_t endOfLast() const { return tokens_[next_ - 1].position + tokens_[next_ - 1].text.size(); }

    bool take(std::string_view symbol) {
        if (peek().text != symbol) return false;
        ++next_;
        return true;
    }

    [[noreturn]] void refuse(std::size_t position, std::string message, std::string help = {}) {
        error_ = {position, std::move(message), std::move(help)};
        throw Refused();
    }

    [[noreturn]] void unexpected(std::string_view wanted) {
        const Token& token = peek();
        const bool spelledOut = token.text == "and" || token.text == "or" || token.text == "AND" || token.text == "OR";
        refuse(
            token.position,
            fmt::format("expected {}, found {}", wanted, token.kind == TokenKind::End ? "the end" : quote(token.text)),
            spelledOut ? "write && for and, || for or, ! for not" : "");
    }

    void expect(std::string_view symbol) {
        if (!take(symbol)) unexpected(quote(symbol));
    }

    void limitDepth(std::size_t depth, std::size_t position) {
        if (depth > limits::expressionDepth) {
            refuse(position, fmt::format("the expression nests deeper than the limit of {}", limits::expressionDepth));
        }
    }

    void checkDepth(const Term& term, std::size_t depth) {
        limitDepth(depth, term.position);
        for (const Term& operand : term.operands) checkDepth(operand, depth + 1);
    }

    // A term that starts with `first`, or with its operator if that comes earlier.
    static Term apply(Op op, std::size_t position, Term first) {
        Term term{.op = op, .position = position, .begin = std::min(position, first.begin), .end = first.end};
        addOperand(term, std::move(first));
        return term;
    }

    static void addOperand(Term& term, Term operand) {
        term.end = operand.end;
        if ((term.op == Op::And || term.op == Op::Or) && operand.op == term.op) {
            std::ranges::move(operand.operands, std::back_inserter(term.operands));
        } else {
            term.operands.push_back(std::move(operand));
        }
    }

    Term conditional() {
        limitDepth(++depth_, peek().position);
        Term term = binary(loosest);
        if (const std::size_t position = peek().position; take("?")) {
            term = apply(Op::Conditional, position, std::move(term));
            addOperand(term, binary(loosest));
            expect(":");
            addOperand(term, conditional());
        }
        --depth_;
        return term;
    }

    Term binary(int precedence) {
        if (precedence > tightest) return unary();
        Term term = binary(precedence + 1);
        for (std::size_t chained = 0;;) {
            const auto* found = std::ranges::find(operators, peek().text, &Operator::symbol);
            if (found == operators.end() || found->precedence != precedence) return term;
            const std::size_t position = tokens_[next_++].position;
            if (term.op != found->op || (term.op != Op::And && term.op != Op::Or)) {
                limitDepth(++chained, position);
                term = apply(found->op, position, std::move(term));
            }
            if (found->op == Op::In) {
                literalList(term);
            } else {
                addOperand(term, binary(precedence + 1));
            }
        }
    }

    void literalList(Term& lookup) {
        expect("[");
        while (!take("]")) {
            Term item = conditional();
            if (item.op != Op::Literal) refuse(item.begin, "the list after \"in\" may hold only literals");
            addOperand(lookup, std::move(item));
            if (peek().text != "]") expect(",");
        }
        lookup.end = endOfLast();
    }

    Term unary() {
        const Token& first = peek();
        const bool signedNumber = first.text == "-" && peek(1).kind == TokenKind::Number;
        if (signedNumber || (!take("!") && !take("-"))) return member();
        limitDepth(++depth_, first.position);
        Term term = apply(first.text == "!" ? Op::Not : Op::Negate, first.position, unary());
        --depth_;
        return term;
    }

    Term member() {
        Term term = primary();
        for (std::size_t chained = 0; take(".");) {
            const Token& method = peek();
            if (method.kind != TokenKind::Name) unexpected("a name");
            const std::vector<std::string> names{"startsWith", "endsWith", "contains"};
            const auto index = static_cast<std::size_t>(std::ranges::find(names, method.text) - names.begin());
            if (index == names.size()) {
                refuse(method.position, quote(method.text) + " is outside the supported subset of CEL",
                       suggestName(method.text, names));
            }
            ++next_;
            limitDepth(++chained, method.position);
            term = apply(std::array{Op::StartsWith, Op::EndsWith, Op::Contains}.at(index), method.position,
                         std::move(term));
            expect("(");
            addOperand(term, conditional());
            expect(")");
            term.end = endOfLast();
        }
        return term;
    }

    Term primary() {
        const Token& token = peek();
        Term term{.position = token.position};
        if (take("(")) {
            term = conditional();
            expect(")");
        } else if (token.kind == TokenKind::String) {
            term.literal = tokens_[next_++].value;
        } else if (token.kind == TokenKind::Number || token.text == "-") {
            term.literal = number();
        } else if (take("true") || take("false")) {
            term.literal = token.text == "true";
        } else if (token.kind == TokenKind::Name) {
            variable(term);
        } else {
            unexpected("a value");
        }
        term.begin = token.position;
        term.end = endOfLast();
        return term;
    }

    void variable(Term& term) {
        term.name = tokens_[next_++].text;
        while (peek().text == "." && peek(1).kind == TokenKind::Name && peek(2).text != "(") {
            term.name += "." + std::string(peek(1).text);
            next_ += 2;
        }
        if (peek().text == "(" || peek().kind == TokenKind::String || term.name == "null" || term.name == "in") {
            refuse(term.position, quote(term.name) + " is outside the supported subset of CEL");
        }
        constexpr std::string_view parameterPrefix = "params.";
        term.op = term.name == "principal" ? Op::Principal : Op::Fact;
        if (term.name.starts_with(parameterPrefix)) {
            term.op = Op::Param;
            term.name.erase(0, parameterPrefix.size());
        }
    }

    Value number() {
        const std::size_t position = peek().position;
        const std::string sign = take("-") ? "-" : "";
        const std::string_view written = tokens_[next_++].text;
        const bool hexadecimal = written.starts_with("0x");
        const std::string digits = sign + std::string(written.substr(hexadecimal ? 2 : 0));
        const char* end = digits.data() + digits.size();
        Value value;
        const auto parsed =
            !hexadecimal && written.find_first_of(".eE") != std::string_view::npos
                ? std::from_chars(digits.data(), end, value.emplace<double>())
                : std::from_chars(digits.data(), end, value.emplace<std::int64_t>(), hexadecimal ? 16 : 10);
        if (parsed.ptr != end || parsed.ec == std::errc::invalid_argument) {
            refuse(position, quote(written) + " is not an int or a double", "numbers take no suffix or unit");
        }
        if (parsed.ec != std::errc()) refuse(position, "the number " + quote(written) + " is out of range");
        return value;
    }

    std::vector<Token> tokens_;
    std::size_t next_ = 0;
    std::size_t depth_ = 0;
    ExpressionError error_;
};

}  // namespace

tl::expected<Expression, ExpressionError> parseExpression(std::string text) {
    if (text.size() > limits::expressionBytes) {
        return tl::unexpected(ExpressionError{
            0, fmt::format("the expression is longer than the limit of {} bytes", limits::expressionBytes), {}});
    }
    auto term = tokenize(text).and_then([](std::vector<Token> tokens) { return Parser(std::move(tokens)).run(); });
    if (!term) return tl::unexpected(std::move(term.error()));
    return Expression{std::move(text), std::make_shared<const Term>(std::move(*term))};
}

}  // namespace cac
