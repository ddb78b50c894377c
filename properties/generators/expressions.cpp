#include "properties/generators/expressions.hpp"

#include <fmt/core.h>

#include "checker/calculus/case_draft.hpp"
#include "core/document/limits.hpp"

namespace cac::properties {
namespace {

std::string termOf(Tape& tape, Kind kind, std::size_t depth);

std::string literalOf(Tape& tape, Kind kind) {
    switch (kind) {
        case Kind::Bool:
            return tape.pick({"true", "false"});
        case Kind::Int:
            return tape.pick({"0", "1", "-1", "2", "3", "-3", "7", "1024", "1025", "-1024", "9007199254740991",
                              "9223372036854775807", "-9223372036854775808", "4611686018427387904"});
        case Kind::Double:
            return tape.pick({"0.0", "-0.0", "0.5", "1.0", "-1.5", "0.1", "0.10000000000000002", "1e300", "5e-324"});
        default:
            return tape.pick({"''", "'a'", "'ab'", "'b'", "'aba'", "'é'", R"('\\u{61}')", R"('"')"});
    }
}

std::string leafOf(Tape& tape, Kind kind) {
    if (!tape.chance(65)) return literalOf(tape, kind);
    if (kind == Kind::String) return tape.pick({"s", "t", "choice"});
    if (kind == Kind::Int) return tape.pick({"m", "n", "small"});
    return kind == Kind::Bool ? tape.pick({"p", "q"}) : tape.pick({"x", "y"});
}

// Operands are taken one statement at a time, since the order in which arguments are evaluated is unspecified.
std::string infix(Tape& tape, const char* symbol, Kind kind, std::size_t depth) {
    const std::string left = termOf(tape, kind, depth);
    return fmt::format("({} {} {})", left, symbol, termOf(tape, kind, depth));
}

std::string conditional(Tape& tape, Kind kind, std::size_t depth) {
    const std::string condition = termOf(tape, Kind::Bool, depth);
    const std::string ifTrue = termOf(tape, kind, depth);
    return fmt::format("({} ? {} : {})", condition, ifTrue, termOf(tape, kind, depth));
}

std::string arithmetic(Tape& tape, std::size_t depth) {
    const std::size_t form = tape.below(6);
    if (form < 2) return infix(tape, form == 0 ? "+" : "-", Kind::Int, depth);
    const std::string operand = termOf(tape, Kind::Int, depth);
    if (form == 2) return fmt::format("-({})", operand);
    const std::string literal = literalOf(tape, Kind::Int);
    return form == 3 ? fmt::format("({} * {})", literal, operand)
                     : fmt::format("({} {} {})", operand, tape.pick({"*", "/", "%"}), literal);
}

std::string test(Tape& tape, std::size_t depth) {
    const Kind kind = tape.pick({Kind::Int, Kind::Int, Kind::Double, Kind::String, Kind::Bool});
    const bool ordered = kind == Kind::Int || kind == Kind::Double;
    const char* relation = ordered ? tape.pick({"==", "!=", "<", "<=", ">", ">="}) : tape.pick({"==", "!="});
    const std::size_t form = tape.below(5);
    if (form < 3) return infix(tape, relation, kind, depth);
    const std::string left = termOf(tape, kind, depth);
    if (form == 3 && kind == Kind::Double)
        return fmt::format("({} {} {})", left, relation, tape.pick({"0", "1", "-2"}));
    if (form == 3 && kind == Kind::String) {
        const char* method = tape.pick({"startsWith", "endsWith", "contains"});
        return fmt::format("({}).{}({})", left, method, termOf(tape, kind, depth));
    }
    const std::string first = literalOf(tape, kind);
    return fmt::format("({} in [{}, {}])", left, first, literalOf(tape, kind));
}

std::string termOf(Tape& tape, Kind kind, std::size_t depth) {
    if (depth == 0 || !tape.chance(kind == Kind::Bool ? 92 : 60)) return leafOf(tape, kind);
    if (tape.chance(12) || kind == Kind::Double || kind == Kind::String) return conditional(tape, kind, depth - 1);
    if (kind == Kind::Int) return arithmetic(tape, depth - 1);
    if (tape.chance(60)) return test(tape, depth - 1);
    if (tape.chance(25)) return fmt::format("!({})", termOf(tape, kind, depth - 1));
    return infix(tape, tape.pick({"&&", "||"}), kind, depth - 1);
}

Node valueOf(Tape& tape, const Node& type) {
    if (!type.at("values").isNull()) return tape.pick(type.at("values").items());
    if (!type.at("min").isNull()) return tape.pick({0, -7, 7, -1});
    const std::string& kind = type.at("type").text();
    if (kind == "bool") return tape.chance(50);
    if (kind == "int")
        return tape.pick<std::int64_t>({0, 1, -1, 2, -7, 7, limits::largestInteger, -limits::largestInteger});
    if (kind == "double") return tape.pick({0.0, 0.5, 1.0, -1.5, -2.0, 0.1, 0.10000000000000002, 5e-324});
    return tape.pick({"", "a", "ab", "b", "aba", "é", "\\u{61}", "other"});
}

}  // namespace

Case expressionCase(Tape& tape) {
    // The enum holds every string literal, since comparing it with any other would not load.
    static const Node facts = orThrow(parseDocument("facts", R"(
{p: {type: bool}, q: {type: bool}, m: {type: int}, n: {type: int}, small: {type: int, min: -7, max: 7},
 x: {type: double}, y: {type: double}, s: {type: string}, t: {type: string},
 choice: {type: string, values: ['', a, ab, b, aba, é, '\u{61}', '"']}})",
                                                    Syntax::Yaml))
                                  .root;
    theorems::CaseDraft draft;
    draft.obligation("ready");
    draft.source("probe", "ready");
    Node claim = objectOf();
    Node attests;
    for (const Member& fact : facts.members()) {
        Tape own = tape.part(2);
        attests.push(fact.key);
        if (!own.chance(12)) claim[fact.key] = valueOf(own, fact.value);
    }
    draft.receipt("probe", {})["claim"] = claim;
    draft.policy()["facts"] = facts;
    draft.policy()["evidenceClasses"]["ready"]["attests"] = attests;
    draft.lastOf("obligations")["predicate"] = termOf(tape, Kind::Bool, 4);
    return draft.finish();
}

}  // namespace cac::properties
