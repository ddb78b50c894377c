#include "core/expression/terms.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "core/expression/cursor.hpp"
#include "core/expression/inspect.hpp"
#include "core/leaves/conversions.hpp"
#include "core/leaves/pattern.hpp"

namespace cac::terms {
namespace {

const std::string* literalText(const Term& term) {
    return term.op == Op::Literal ? std::get_if<std::string>(&term.literal) : nullptr;
}

Term isGiven(Term param) {
    const std::size_t position = param.position;
    Term term = startingWith(Op::Call, position, startingWith(Op::OptionalParam, position, std::move(param)));
    term.function = Function::HasValue;
    return term;
}

Term presenceTest(Term field) {
    if (field.op == Op::Param && !isParameters(field)) return isGiven(std::move(field));
    if (field.op != Op::Index || literalText(field.operands[1]) == nullptr) {
        const bool isFact = field.op == Op::Fact || field.op == Op::Observed;
        refuseAt(startOf(field), "has() takes a field or a parameter, as in has(a.b)",
                 isFact ? "a fact that is left out is unknown, never absent" : "for a computed key, write key in map");
    }
    field.op = Op::Has;
    return field;
}

Term comprehension(Op op, std::size_t position, Term range, const std::string& variable, Term body) {
    Term term = startingWith(op, position, std::move(range));
    term.name = variable;
    addOperand(term, std::move(body));
    return term;
}

std::shared_ptr<const Pattern> compiled(const std::string& text, std::size_t position, Allowance& allowance) {
    auto found = allowance.patterns.find(text);
    if (found == allowance.patterns.end()) {
        auto pattern = std::make_shared<const Pattern>(text);
        if (pattern->size() > allowance.patternInstructions)
            refuseAt(position, "the regular expressions are together larger than the limit", "use smaller repeats");
        allowance.patternInstructions -= pattern->size();
        found = allowance.patterns.emplace(text, std::move(pattern)).first;
    }
    return found->second->error().empty() ? found->second : nullptr;
}

void checkArity(const Callee& callee, bool isMethod, std::size_t operands, std::size_t position) {
    if (operands >= callee.fewest && operands <= callee.most) return;
    const std::size_t receiver = isMethod ? 1 : 0;
    const std::string most = callee.most > callee.fewest ? fmt::format(" or {}", callee.most - receiver) : "";
    refuseAt(position,
             fmt::format("{} takes {}{} argument{}, not {}", quote(callee.name), callee.fewest - receiver, most,
                         callee.most - receiver == 1 ? "" : "s", operands - receiver),
             isComprehension(callee.op) ? "it binds one variable; the forms with two are not supported" : "");
}

// A comprehension's depth is that of its range and its body together, which also bounds the values that it builds.
std::size_t depthOf(const Term& term, std::size_t above) {
    limitDepth(above + 1, term.position);
    if (isParameters(term)) {
        refuseAt(term.position, "\"params\" cannot be read as a whole",
                 "name one parameter, as in params.force or params['dry-run']");
    }
    std::size_t depth = 0;
    for (const Term& operand : term.operands) {
        const std::size_t own = depthOf(operand, above + 1);
        depth = isComprehension(term.op) ? depth + own : std::max(depth, own);
    }
    limitDepth(depth + 1, term.position);
    return depth + 1;
}

}  // namespace

Term startingWith(Op op, std::size_t position, Term first) {
    Term term{.op = op, .position = position, .begin = std::min(position, first.begin)};
    addOperand(term, std::move(first));
    return term;
}

void addOperand(Term& term, Term operand) {
    term.end = operand.end;
    if ((term.op == Op::And || term.op == Op::Or) && operand.op == term.op) {
        std::ranges::move(operand.operands, std::back_inserter(term.operands));
    } else {
        term.operands.push_back(std::move(operand));
    }
}

Value numberOf(std::string_view written, bool negative, std::size_t position) {
    const bool hexadecimal = written.starts_with("0x");
    const std::string digits = (negative ? "-" : "") + std::string(written.substr(hexadecimal ? 2 : 0));
    const char* end = digits.data() + digits.size();
    const bool isDouble = !hexadecimal && written.find_first_of(".eE") != std::string_view::npos;
    Value value;
    const auto parsed = isDouble
                            ? std::from_chars(digits.data(), end, value.emplace<double>())
                            : std::from_chars(digits.data(), end, value.emplace<std::int64_t>(), hexadecimal ? 16 : 10);
    if (parsed.ptr != end || parsed.ec == std::errc::invalid_argument) {
        if (parsed.ptr + 1 == end && (digits.back() == 'u' || digits.back() == 'U'))
            refuseAt(position, quote(written) + " is a uint, which is outside the supported subset of CEL");
        refuseAt(position, quote(written) + " is not an int or a double",
                 "numbers take no suffix or unit; a duration is written as duration('15m')");
    }
    if (parsed.ec == std::errc()) return value;
    const auto tiny = isDouble ? doubleFromText(digits) : std::nullopt;
    if (!tiny) refuseAt(position, "the number " + quote(written) + " is out of range");
    return *tiny;
}

Term parameters(std::size_t position) { return {.op = Op::Param, .literal = Null(), .position = position}; }

bool isParameters(const Term& term) { return term.op == Op::Param && kindOf(term.literal) == Kind::Null; }

Term selection(Op op, std::size_t position, Term container, Term key) {
    if (isParameters(container) && literalText(key) != nullptr) {
        Term param{.op = Op::Param,
                   .name = *literalText(key),
                   .position = container.position,
                   .begin = container.begin,
                   .end = key.end};
        return op == Op::Index ? param : startingWith(Op::OptionalParam, position, std::move(param));
    }
    Term term = startingWith(op, position, std::move(container));
    addOperand(term, std::move(key));
    return term;
}

Term membership(std::size_t position, Term item, Term container) {
    const std::size_t begin = item.begin;
    const std::size_t end = container.end;
    const auto isLiteral = [](const Term& one) { return one.op == Op::Literal; };
    Term term;
    if (isParameters(container) && literalText(item) != nullptr) {
        term = isGiven(selection(Op::Index, position, std::move(container), std::move(item)));
        Term& param = term.operands[0].operands[0];
        term.operands[0].end = param.end = end;
    } else if (container.op == Op::ListOf && std::ranges::all_of(container.operands, isLiteral)) {
        term = startingWith(Op::In, position, std::move(item));
        std::ranges::move(container.operands, std::back_inserter(term.operands));
    } else {
        term = startingWith(Op::Member, position, std::move(item));
        addOperand(term, std::move(container));
    }
    term.begin = begin;
    term.end = end;
    return term;
}

const Callee& calleeNamed(std::string_view name, bool isMethod, std::size_t position) {
    const auto found = std::ranges::find(callees(), name, &Callee::name);
    if (found == callees().end()) {
        std::vector<std::string> known;
        for (const Callee& callee : callees()) known.emplace_back(callee.name);
        refuseAt(position, quote(name) + " is outside the supported subset of CEL", suggestName(name, known));
    }
    if (found->form == (isMethod ? Callee::Form::Global : Callee::Form::Method)) {
        refuseAt(position, quote(name) + (isMethod ? " is not a method" : " is a method"),
                 isMethod ? fmt::format("write {}(x)", name) : fmt::format("write x.{}(…)", name));
    }
    return *found;
}

Term call(const Callee& callee, bool isMethod, std::size_t position, std::vector<Term> operands, Allowance& allowance) {
    checkArity(callee, isMethod, operands.size(), position);
    if (callee.op == Op::Has) return presenceTest(std::move(operands[0]));
    if (isComprehension(callee.op)) {
        const std::string& variable = operands[1].name;
        if (operands.size() == 4)
            operands[0] = comprehension(Op::Filter, position, std::move(operands[0]), variable, std::move(operands[2]));
        return comprehension(callee.op, position, std::move(operands[0]), variable, std::move(operands.back()));
    }
    Term term{.op = callee.op, .operands = std::move(operands), .position = position, .function = callee.function};
    if (callee.function == Function::Sum) term.literal = std::int64_t{0};
    if (callee.function == Function::Matches && literalText(term.operands[1]) != nullptr)
        term.pattern = compiled(*literalText(term.operands[1]), startOf(term.operands[1]), allowance);
    return term;
}

void limitDepth(std::size_t depth, std::size_t position) {
    if (depth > limits::expressionDepth)
        refuseAt(position, fmt::format("the expression nests deeper than the limit of {}", limits::expressionDepth));
}

void checkShape(const Term& root) { depthOf(root, 0); }

}  // namespace cac::terms
