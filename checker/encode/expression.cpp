#include "checker/encode/expression.hpp"

#include <algorithm>
#include <limits>

namespace cac::smt {
namespace {

__extension__ using Wide = __int128;
constexpr std::int64_t smallest = std::numeric_limits<std::int64_t>::min();
constexpr std::int64_t largest = std::numeric_limits<std::int64_t>::max();

Symbolic condition(Formula known, Formula value) { return {Kind::Bool, std::move(known), std::move(value)}; }

// The exact result lies between two ends. It is tested for overflow only on a side where it could.
Symbolic integer(const Formula& known, const Formula& exact, Wide oneEnd, Wide otherEnd) {
    const Wide least = std::min(oneEnd, otherEnd);
    const Wide most = std::max(oneEnd, otherEnd);
    const Formula fits = (least < smallest ? exact >= number(smallest) : truth(true)) &&
                         (most > largest ? exact <= number(largest) : truth(true));
    const auto clamped = [](Wide end) { return static_cast<std::int64_t>(std::clamp<Wide>(end, smallest, largest)); };
    return {.kind = Kind::Int,
            .known = known && fits,
            .value = choose(fits, exact, number(0)),
            .least = clamped(least),
            .most = clamped(most)};
}

// CEL divides toward zero; SMT-LIB rounds down.
Formula quotientOf(const Formula& dividend, std::int64_t divisor) {
    if (divisor == smallest) return choose(dividend == number(smallest), number(1), number(0));
    const std::int64_t size = divisor < 0 ? -divisor : divisor;
    const Formula quotient =
        choose(dividend >= number(0), floorDivide(dividend, size), scale(-1, floorDivide(scale(-1, dividend), size)));
    return divisor < 0 ? scale(-1, quotient) : quotient;
}

Symbolic divide(Op op, const Symbolic& dividend, std::int64_t divisor) {
    if (divisor == 0) return integer(truth(false), number(0), 0, 0);
    const Formula exact = quotientOf(dividend.value, divisor);
    Symbolic quotient = integer(dividend.known, exact, Wide{dividend.least} / divisor, Wide{dividend.most} / divisor);
    if (op == Op::Divide) return quotient;
    const Wide reach = (divisor < 0 ? -Wide{divisor} : Wide{divisor}) - 1;
    return integer(quotient.known, dividend.value - scale(divisor, exact), -reach, reach);
}

Symbolic multiply(const Symbolic& operand, std::int64_t factor) {
    return integer(operand.known, scale(factor, operand.value), Wide{operand.least} * factor,
                   Wide{operand.most} * factor);
}

Symbolic junction(const std::vector<Symbolic>& operands, bool decisive) {
    Formulas settling;
    Formulas known;
    Formulas values;
    for (const Symbolic& operand : operands) {
        settling.push_back(decisive ? isTrue(operand) : isFalse(operand));
        known.push_back(operand.known);
        values.push_back(operand.value);
    }
    // Where the result is known, any unknown operand is outvoted, so its value does no harm.
    return condition(allOf(known) || anyOf(settling), decisive ? anyOf(values) : allOf(values));
}

// An int literal beside a double stands for that double.
Formula compare(Op op, Symbolic left, Symbolic right, Vocabulary& vocabulary) {
    if (left.kind == Kind::Int && right.kind == Kind::Double) left = Vocabulary::constant(left.least, Kind::Double);
    if (right.kind == Kind::Int && left.kind == Kind::Double) right = Vocabulary::constant(right.least, Kind::Double);
    switch (op) {
        case Op::Equal:
            return vocabulary.equal(left, right);
        case Op::NotEqual:
            return !vocabulary.equal(left, right);
        case Op::Less:
            return left.value < right.value;
        case Op::LessOrEqual:
            return left.value <= right.value;
        case Op::Greater:
            return left.value > right.value;
        default:
            return left.value >= right.value;
    }
}

Symbolic binary(const Term& term, const Symbolic& left, const Symbolic& right, Vocabulary& vocabulary) {
    const Formula known = left.known && right.known;
    switch (term.op) {
        case Op::Add:
            return integer(known, left.value + right.value, Wide{left.least} + right.least,
                           Wide{left.most} + right.most);
        case Op::Subtract:
            return integer(known, left.value - right.value, Wide{left.least} - right.most,
                           Wide{left.most} - right.least);
        case Op::Multiply:
            return term.operands[1].op == Op::Literal ? multiply(left, right.least) : multiply(right, left.least);
        case Op::Divide:
        case Op::Remainder:
            return divide(term.op, left, right.least);
        case Op::StartsWith:
            return condition(known, vocabulary.testText(startsWith, left, right));
        case Op::EndsWith:
            return condition(known, vocabulary.testText(endsWith, left, right));
        case Op::Contains:
            return condition(known, vocabulary.testText(contains, left, right));
        default:
            return condition(known, compare(term.op, left, right, vocabulary));
    }
}

bool isLinearAndScalar(const Term& term, const std::vector<Symbolic>& operands) {
    const auto isNumber = [](const Symbolic& one) { return one.kind == Kind::Int || one.kind == Kind::Double; };
    const auto meetsFirst = [&](const Symbolic& one) {
        return one.kind == operands[0].kind || (isNumber(one) && isNumber(operands[0]));
    };
    if (term.op == Op::In) return std::ranges::all_of(operands, meetsFirst);
    if (term.op >= Op::Less && term.op <= Op::GreaterOrEqual) return isNumber(operands[0]);
    if (term.op < Op::Negate || term.op > Op::Remainder) return true;
    const bool scaled =
        term.operands.back().op == Op::Literal || (term.op == Op::Multiply && term.operands[0].op == Op::Literal);
    return operands[0].kind == Kind::Int && (term.op < Op::Multiply || scaled);
}

// The variables whose value a term can take as its own.
void collectResults(const Term& term, std::vector<TextualStrings::Variable>& variables) {
    if (term.op == Op::Fact || term.op == Op::Param || term.op == Op::Principal)
        variables.emplace_back(term.op, term.name);
    if (term.op != Op::Conditional) return;
    collectResults(term.operands[1], variables);
    collectResults(term.operands[2], variables);
}

}  // namespace

Symbolic encode(const Term& term, const Lookup& lookup, Vocabulary& vocabulary) {
    if (term.op > Op::Contains) throw Undecided("this operator or function is not encoded");
    if (term.operands.empty()) {
        Symbolic leaf =
            term.op == Op::Literal ? Vocabulary::constant(term.literal, kindOf(term.literal)) : lookup(term);
        if (leaf.kind > Kind::String) throw Undecided("a value of this type is not encoded");
        return leaf;
    }
    std::vector<Symbolic> operands;
    operands.reserve(term.operands.size());
    for (const Term& operand : term.operands) operands.push_back(encode(operand, lookup, vocabulary));
    const Symbolic& first = operands[0];
    if (!isLinearAndScalar(term, operands)) throw Undecided("this operator is not encoded on these operands");
    switch (term.op) {
        case Op::Not:
            return condition(first.known, !first.value);
        case Op::And:
        case Op::Or:
            return junction(operands, term.op == Op::Or);
        case Op::Negate:
            return multiply(first, -1);
        case Op::Conditional: {
            Symbolic result = vocabulary.choose(first.value, operands[1], operands[2]);
            result.known = first.known && result.known;
            return result;
        }
        case Op::In: {
            Formulas matches;
            for (std::size_t i = 1; i < operands.size(); ++i)
                matches.push_back(compare(Op::Equal, first, operands[i], vocabulary));
            return condition(first.known, anyOf(matches));
        }
        default:
            return binary(term, first, operands[1], vocabulary);
    }
}

void TextualStrings::note(const Term& term) {
    std::vector<Variable> variables;
    const bool readsText = term.op == Op::StartsWith || term.op == Op::EndsWith || term.op == Op::Contains;
    if (term.op == Op::Conditional) collectResults(term, variables);
    for (const Term& operand : term.operands) {
        if (readsText || term.op == Op::Equal || term.op == Op::NotEqual) collectResults(operand, variables);
        note(operand);
    }
    link(variables);
    if (readsText && !variables.empty()) mark(variables[0]);
}

void TextualStrings::link(const std::vector<Variable>& variables) {
    for (std::size_t i = 1; i < variables.size(); ++i) {
        links_[variables[0]].insert(variables[i]);
        links_[variables[i]].insert(variables[0]);
        if (contains(variables[0])) mark(variables[i]);
        if (contains(variables[i])) mark(variables[0]);
    }
}

void TextualStrings::mark(const Variable& variable) {
    if (!textual_.insert(variable).second) return;
    for (const Variable& linked : links_[variable]) mark(linked);
}

}  // namespace cac::smt
