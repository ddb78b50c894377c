#include "core/expression/parse.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/expression/cursor.hpp"
#include "core/expression/terms.hpp"

namespace cac {
namespace {

// What the parser of an expression shares with those of the definitions in it.
struct Parsing {
    const Declarations* declarations = nullptr;
    Allowance* allowance = nullptr;
    std::size_t depth = 0;
    std::vector<std::string> open;  // The definitions being read, outermost first.
    ByName<DefinitionPointer> used;
};

void moveInto(Term& term, const DefinitionPointer& definition, std::size_t position) {
    term.position = position;
    if (!term.definition) term.definition = definition;
    for (Term& operand : term.operands) moveInto(operand, definition, position);
}

class Parser : Cursor {
public:
    Parser(std::string_view text, Parsing& parsing) : Cursor(text), parsing_(&parsing) {}

    Term run() {
        if (!parsing_->open.empty()) {
            std::size_t& left = parsing_->allowance->definitionTokens;
            if (tokenCount() > left) refuseAt(0, "the definitions, put in place, are together longer than the limit");
            left -= tokenCount();
        }
        Term term = conditional();
        if (peek().kind != TokenKind::End) unexpected("an operator");
        terms::checkShape(term);
        return term;
    }

private:
    Term conditional() {
        terms::limitDepth(++parsing_->depth, peek().position);
        Term term = binary(Infix::loosest);
        if (const std::size_t position = peek().position; take("?")) {
            term = terms::startingWith(Op::Conditional, position, std::move(term));
            terms::addOperand(term, binary(Infix::loosest));
            expect(":");
            terms::addOperand(term, conditional());
        }
        --parsing_->depth;
        return term;
    }

    Term binary(int precedence) {
        if (precedence > Infix::tightest) return unary();
        Term term = binary(precedence + 1);
        for (std::size_t chained = 0;;) {
            const auto found = std::ranges::find(infixOperators(), peek().text, &Infix::symbol);
            if (found == infixOperators().end() || found->precedence != precedence) return term;
            const std::size_t position = advance().position;
            const bool continues = term.op == found->op && (term.op == Op::And || term.op == Op::Or);
            if (!continues) terms::limitDepth(++chained, position);
            if (found->op == Op::Member) {
                term = terms::membership(position, std::move(term), binary(precedence + 1));
                continue;
            }
            if (!continues) term = terms::startingWith(found->op, position, std::move(term));
            terms::addOperand(term, binary(precedence + 1));
        }
    }

    Term unary() {
        const Token& first = peek();
        const bool signedNumber = first.text == "-" && peek(1).kind == TokenKind::Number;
        if (signedNumber || (!take("!") && !take("-"))) return member();
        terms::limitDepth(++parsing_->depth, first.position);
        Term term = terms::startingWith(first.text == "!" ? Op::Not : Op::Negate, first.position, unary());
        --parsing_->depth;
        return term;
    }

    Term member() {
        const std::size_t begin = peek().position;
        Term term = primary();
        for (std::size_t chained = 0;;) {
            term.begin = begin;
            term.end = endOfLast();
            const std::size_t position = peek().position;
            if (peek().text == "{") refuseAt(position, "messages are outside the supported subset of CEL");
            const bool dotted = take(".");
            if (!dotted && !take("[")) return term;
            terms::limitDepth(++chained, position);
            const Op op = take("?") ? Op::OptionalIndex : Op::Index;
            if (dotted && op == Op::Index && peek().kind == TokenKind::Name && peek(1).text == "(") {
                const Token& name = advance();
                term = call(name.text, name.position, std::move(term));
                continue;
            }
            term = terms::selection(op, position, std::move(term), dotted ? fieldName() : conditional());
            if (!dotted) expect("]");
            if (term.op == Op::OptionalParam) term.operands[0].end = endOfLast();
        }
    }

    Term fieldName() {
        if (peek().kind != TokenKind::Name && peek().kind != TokenKind::QuotedName) unexpected("a name");
        const Token& token = advance();
        const std::string name = token.kind == TokenKind::Name ? std::string(token.text) : token.value;
        return {.literal = name, .position = token.position, .begin = token.position, .end = endOfLast()};
    }

    Term call(std::string_view name, std::size_t position, std::optional<Term> receiver) {
        const Callee& callee = terms::calleeNamed(name, receiver.has_value(), position);
        std::vector<Term> operands;
        if (receiver) operands.push_back(std::move(*receiver));
        expect("(");
        if (isComprehension(callee.op)) {
            if (peek().kind != TokenKind::Name || isReserved(peek().text)) unexpected("a name for each item");
            bound_.emplace_back(advance().text);
            operands.push_back({.op = Op::Variable, .name = bound_.back()});
            expect(",");
        }
        if (peek().text != ")") {
            do {
                operands.push_back(conditional());
            } while (take(","));
        }
        expect(")");
        if (isComprehension(callee.op)) bound_.pop_back();
        return terms::call(callee, receiver.has_value(), position, std::move(operands), *parsing_->allowance);
    }

    Term primary() {
        const Token& token = peek();
        Term term{.position = token.position};
        if (take("(")) {
            term = conditional();
            expect(")");
        } else if (take("[") || take("{")) {
            term.op = token.text == "[" ? Op::ListOf : Op::MapOf;
            entries(term);
        } else if (token.kind == TokenKind::String) {
            term.literal = advance().value;
        } else if (token.kind == TokenKind::Number || token.text == "-") {
            const bool negative = take("-");
            term.literal = terms::numberOf(advance().text, negative, token.position);
        } else if (take("true") || take("false")) {
            term.literal = token.text == "true";
        } else if (token.text == "null" && !startsFact()) {
            skip(1);
            term.literal = Null();
        } else if (token.kind == TokenKind::Name && (token.text != "in" || startsFact())) {
            term = named();
        } else {
            unexpected("a value");
        }
        return term;
    }

    void entries(Term& term) {
        const std::string_view closing = term.op == Op::ListOf ? "]" : "}";
        while (!take(closing)) {
            if (peek().text == "?")
                refuseAt(peek().position, "optional entries are outside the supported subset of CEL");
            term.operands.push_back(conditional());
            if (term.op == Op::MapOf) {
                expect(":");
                term.operands.push_back(conditional());
            }
            if (peek().text != closing) expect(",");
        }
    }

    static bool isReserved(std::string_view name) {
        return name == "true" || name == "false" || name == "null" || name == "in";
    }

    // The name that starts `ahead` tokens on, and the names after it up to a method's.
    struct Dotted {
        std::string name;
        std::size_t tokens = 1;
        bool declared = false;
    };
    [[nodiscard]] Dotted longest(std::size_t ahead, const std::function<bool(std::string_view)>& isDeclared) const {
        Dotted whole{std::string(peek(ahead).text)};
        Dotted best;
        for (;; whole.tokens += 2) {
            if (isDeclared(whole.name)) best = {whole.name, whole.tokens, true};
            if (!isFieldAt(ahead + whole.tokens)) return best.declared ? best : whole;
            whole.name += "." + std::string(peek(ahead + whole.tokens + 1).text);
        }
    }
    [[nodiscard]] bool isFieldAt(std::size_t ahead) const {
        return peek(ahead).text == "." && peek(ahead + 1).kind == TokenKind::Name && peek(ahead + 2).text != "(";
    }
    [[nodiscard]] bool startsFact() const { return longest(0, parsing_->declarations->isFact).declared; }

    Term variable(Op op, std::size_t ahead, const Dotted& dotted) {
        Term term{.op = op, .name = dotted.name, .position = peek().position};
        skip(ahead + dotted.tokens);
        return term;
    }

    // A bound variable hides any other name, and a declared fact any that the language has gained since facts could.
    Term named() {
        const Declarations& declared = *parsing_->declarations;
        const Token& token = peek();
        const Dotted own{std::string(token.text)};
        if (peek(1).kind == TokenKind::String && (own.name == "b" || own.name == "B" || own.name == "br"))
            refuseAt(token.position, "bytes are outside the supported subset of CEL");
        if (peek(1).text == "(") return call(advance().text, token.position, std::nullopt);
        if (std::ranges::count(bound_, own.name) > 0) return variable(Op::Variable, 0, own);
        if (own.name == "params" && isFieldAt(1)) return variable(Op::Param, 2, longest(2, declared.isParam));
        const Dotted fact = longest(0, declared.isFact);
        if (own.name == "params" && (!fact.declared || peek(1).text == "[" || peek(2).text == "?"))
            return terms::parameters(advance().position);
        if (fact.declared) return variable(Op::Fact, 0, fact);
        if (own.name == "principal") return variable(Op::Principal, 0, own);
        if (own.name == "now") return variable(Op::Now, 0, own);
        if (own.name == "observed" && isFieldAt(1)) return variable(Op::Observed, 2, longest(2, declared.isFact));
        if (own.name == "totals" && isFieldAt(1))
            return variable(Op::Total, 2, longest(2, [](std::string_view) { return false; }));
        if (own.name == "optional" && peek(1).text == "." && peek(3).text == "(") {
            skip(2);
            return call("optional." + std::string(advance().text), token.position, std::nullopt);
        }
        if (declared.definitions != nullptr && declared.definitions->contains(own.name))
            return expansionOf(declared.definitions->at(own.name), advance().position);
        return variable(Op::Fact, 0, fact);
    }

    Term expansionOf(const DefinitionPointer& definition, std::size_t position) {
        if (!definition) return {.op = Op::Call, .operands = {Term()}, .function = Function::Dyn};
        std::vector<std::string>& open = parsing_->open;
        const bool outermost = open.empty();
        if (const auto first = std::ranges::find(open, definition->name); first != open.end()) {
            refuseAt(position, "the definitions form a cycle: " + printable(join({first, open.end()}, " → ")) + " → " +
                                   printable(definition->name));
        }
        open.push_back(definition->name);
        parsing_->used.emplace(definition->name, definition);
        try {
            Term term = Parser(definition->text, *parsing_).run();
            open.pop_back();
            moveInto(term, definition, position);
            term.definition = nullptr;
            return term;
        } catch (const Refused& refused) {
            const std::string where = outermost ? "in the definition " + quote(definition->name) + ", " : "";
            refuseAt(position, where + refused.error().message, refused.error().help);
        }
    }

    Parsing* parsing_;
    std::vector<std::string> bound_;
};

}  // namespace

tl::expected<Expression, ExpressionError> parseExpression(std::string text, const Declarations& declarations) {
    Allowance own;
    Parsing parsing{&declarations, declarations.allowance != nullptr ? declarations.allowance : &own};
    try {
        auto root = std::make_shared<const Term>(Parser(text, parsing).run());
        Expression expression{std::move(text), std::move(root)};
        for (const auto& entry : parsing.used) expression.definitions.push_back(entry.second);
        return expression;
    } catch (const Refused& refused) {
        return tl::unexpected(refused.error());
    }
}

}  // namespace cac
