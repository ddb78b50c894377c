#include "checker/encode/smtlib.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <map>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "checker/encode/regular/language.hpp"
#include "core/document/text.hpp"

namespace cac::smt {
namespace {

std::string_view nameOf(Sort sort) {
    constexpr std::array<std::string_view, 5> names{"Bool", "Int", "String", "Element", "Group"};
    return names.at(static_cast<std::size_t>(sort));
}

std::string numeralOf(std::int64_t value) {
    const std::string digits = std::to_string(value);
    return value < 0 ? "(- " + digits.substr(1) + ")" : digits;
}

std::string commentOf(std::string_view comment) { return "; " + printable(comment) + "\n"; }

std::string regexOf(const Language& language) {
    std::vector<std::string> parts;
    for (const auto& [first, last] : withinSmtAlphabet(language.letters))
        parts.push_back(fmt::format(R"((re.range "\u{{{:x}}}" "\u{{{:x}}}"))", static_cast<unsigned>(first),
                                    static_cast<unsigned>(last)));
    for (const LanguagePointer& part : language.parts) parts.push_back(regexOf(*part));
    if (language.form == Language::Form::Repeat) {
        std::string counted =
            fmt::format("((_ re.loop {} {}) {})", language.least, language.most.value_or(language.least), parts[0]);
        const std::string any = "(re.* " + parts[0] + ")";
        if (language.most) return counted;
        return language.least == 0 ? any : "(re.++ " + counted + " " + any + ")";
    }
    const bool sequence = language.form == Language::Form::Sequence;
    if (parts.empty()) return sequence ? R"((str.to_re ""))" : "re.none";
    return parts.size() == 1 ? parts[0] : (sequence ? "(re.++ " : "(re.union ") + join(parts, " ") + ")";
}

const Formulas& partsOf(const Formula& formula) {
    return formula->op == Operator::Variable ? formula->arguments : formula->operands;
}

// Prints one scope: a term that is used twice is named once, before its uses.
class Printer {
public:
    explicit Printer(std::map<std::string, std::int64_t>& legend) : legend_(&legend) {}

    void countUses(const Formula& formula) {
        if (formula.isConstant() || formula->op == Operator::ForAll || ++uses_[formula.identity()] > 1) return;
        for (const Formula& operand : partsOf(formula)) countUses(operand);
    }

    std::string print(const Formula& formula) {
        if (formula.isConstant()) return constant(formula);
        if (formula->op == Operator::Variable && formula->arguments.empty()) return symbolOf(formula->text);
        if (formula->op == Operator::Slot) return print(formula->operands[0]);
        if (formula->op == Operator::ForAll) return quantified(formula);
        if (const auto named = names_.find(formula.identity()); named != names_.end()) return named->second;
        std::string term = application(formula);
        constexpr std::size_t longestInline = 200;
        if (uses_[formula.identity()] < 2 && term.size() <= longestInline) return term;
        std::string name = "t" + std::to_string(definitions_.size() + 1);
        definitions_.push_back({name, formula->sort, std::move(term)});
        return names_[formula.identity()] = std::move(name);
    }

    [[nodiscard]] std::string definitions() const {
        std::string lines;
        for (const Definition& one : definitions_)
            lines += fmt::format("(define-fun {} () {} {})\n", one.name, nameOf(one.sort), one.term);
        return lines;
    }

private:
    struct Definition {
        std::string name;
        Sort sort;
        std::string term;
    };

    std::string constant(const Formula& formula) {
        if (formula->sort == Sort::Bool) return formula.isTrue() ? "true" : "false";
        if (formula->sort == Sort::String) return '"' + escapeString(formula->text) + '"';
        if (!formula->text.empty()) legend_->emplace(formula->text, formula->number);
        return numeralOf(formula->number);
    }

    std::string application(const Formula& formula) {
        static const std::map<Operator, std::string_view> heads{{Operator::Not, "not"},
                                                                {Operator::And, "and"},
                                                                {Operator::Or, "or"},
                                                                {Operator::Choose, "ite"},
                                                                {Operator::Equal, "="},
                                                                {Operator::AtMost, "<="},
                                                                {Operator::Add, "+"},
                                                                {Operator::Scale, "*"},
                                                                {Operator::Divide, "div"},
                                                                {Operator::Concatenate, "str.++"},
                                                                {Operator::PrefixOf, "str.prefixof"},
                                                                {Operator::SuffixOf, "str.suffixof"},
                                                                {Operator::Contains, "str.contains"},
                                                                {Operator::Length, "str.len"},
                                                                {Operator::InLanguage, "str.in_re"}};
        std::string term =
            "(" + (formula->op == Operator::Variable ? symbolOf(formula->text) : std::string(heads.at(formula->op)));
        if (formula->op == Operator::Scale) term += " " + numeralOf(formula->number);
        for (const Formula& operand : partsOf(formula)) term += " " + print(operand);
        if (formula->op == Operator::InLanguage) term += " " + regexOf(*formula->language);
        if (formula->op == Operator::Divide) term += " " + numeralOf(formula->number);
        return term + ")";
    }

    // Terms under a quantifier may read its variables, so they are named there, with `let`.
    std::string quantified(const Formula& formula) {
        std::string term = "(forall (";
        for (std::size_t i = 1; i < formula->operands.size(); ++i) {
            term += fmt::format("({} {})", symbolOf(formula->operands[i]->text), nameOf(formula->operands[i]->sort));
        }
        term += ") ";
        Printer inner(*legend_);
        inner.countUses(formula->operands[0]);
        const std::string body = inner.print(formula->operands[0]);
        for (const Definition& one : inner.definitions_) term += fmt::format("(let (({} {})) ", one.name, one.term);
        return term + body + std::string(inner.definitions_.size() + 1, ')');
    }

    std::map<std::string, std::int64_t>* legend_;
    std::unordered_map<const FormulaNode*, std::size_t> uses_;
    std::unordered_map<const FormulaNode*, std::string> names_;
    std::vector<Definition> definitions_;
};

void collectConjuncts(const Formula& formula, std::size_t depth, Formulas& conjuncts) {
    if (formula->op != Operator::And || depth == 0) {
        conjuncts.push_back(formula);
        return;
    }
    for (const Formula& operand : formula->operands) collectConjuncts(operand, depth - 1, conjuncts);
}

// Under the logic ALL, cvc5 decides in a way that takes minutes on Boolean problems which otherwise take it no time.
bool isPlainArithmetic(const Formula& formula, std::unordered_set<const FormulaNode*>& visited) {
    if (!visited.insert(formula.identity()).second) return true;
    if (formula->sort == Sort::String || formula->op == Operator::ForAll || formula->op == Operator::Divide)
        return false;
    return formula.isConstant() || std::ranges::all_of(partsOf(formula), [&](const Formula& operand) {
               return isPlainArithmetic(operand, visited);
           });
}

}  // namespace

// The leading $ keeps clear of every word that SMT-LIB defines.
std::string symbolOf(std::string_view name) {
    std::string symbol = "$";
    for (const char letter : name) {
        const auto byte = static_cast<unsigned char>(letter);
        const bool plain = byte < 0x80 && (std::isalnum(byte) != 0 ||
                                           std::string_view("_.-/@~").find(letter) != std::string_view::npos);
        symbol += plain ? std::string(1, letter) : fmt::format("%{:02X}", byte);
    }
    return symbol;
}

std::string escapeString(std::string_view text) {
    std::string escaped;
    for (std::size_t position = 0; position < text.size();) {
        const char32_t point = nextCodePoint(text, position).value_or(0xFFFD);
        if (point > 0x2FFFF) throw Undecided("a string holds a character past U+2FFFF, which solvers cannot represent");
        const bool plain = point >= ' ' && point <= '~' && point != '"' && point != '\\';
        escaped +=
            plain ? std::string(1, static_cast<char>(point)) : fmt::format("\\u{{{:x}}}", static_cast<unsigned>(point));
    }
    return escaped;
}

std::string scriptOf(const Formula& formula, bool satisfiable, const std::vector<std::string>& comments) {
    std::map<std::string, std::int64_t> legend;
    Printer printer(legend);
    Formulas conjuncts;
    collectConjuncts(formula, 4, conjuncts);

    std::string declarations;
    std::set<std::string> functions;
    for (const Formula& variable : freeVariablesOf(formula)) {
        if (!variable->arguments.empty()) {
            std::vector<std::string> domain;
            for (const Formula& argument : variable->arguments) domain.emplace_back(nameOf(argument->sort));
            if (functions.insert(variable->text).second)
                declarations += fmt::format("(declare-fun {} ({}) {})\n", symbolOf(variable->text), join(domain, " "),
                                            nameOf(variable->sort));
            if (const Formula bounds = boundsOf(variable); !bounds.isTrue()) conjuncts.push_back(bounds);
            continue;
        }
        declarations += fmt::format("(declare-const {} {})\n", symbolOf(variable->text), nameOf(variable->sort));
        if (const auto least = variable->least)
            declarations += fmt::format("(assert (<= {} {}))\n", numeralOf(*least), symbolOf(variable->text));
        if (const auto most = variable->most)
            declarations += fmt::format("(assert (<= {} {}))\n", symbolOf(variable->text), numeralOf(*most));
    }
    for (const Formula& conjunct : conjuncts) printer.countUses(conjunct);
    std::string assertions;
    for (const Formula& conjunct : conjuncts) assertions += "(assert " + printer.print(conjunct) + ")\n";

    std::unordered_set<const FormulaNode*> visited;
    std::string_view logic = functions.empty() ? "QF_LIA" : "QF_UFLIA";
    if (!isPlainArithmetic(formula, visited)) logic = "ALL";
    if (rangesOverAnySize(formula)) {
        logic = "UFLIA";
        declarations.insert(0, "(declare-sort Element 0)\n(declare-sort Group 0)\n");
    }
    std::string script;
    for (const std::string& comment : comments) script += commentOf(comment);
    for (const auto& [meaning, value] : legend) script += commentOf(fmt::format("{} stands for {}", value, meaning));
    return script +
           fmt::format("(set-info :smt-lib-version 2.6)\n(set-logic {})\n(set-info :status {})\n", logic,
                       satisfiable ? "sat" : "unsat") +
           declarations + printer.definitions() + assertions + "(check-sat)\n";
}

}  // namespace cac::smt
