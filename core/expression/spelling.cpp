#include "core/expression/spelling.hpp"

#include <algorithm>
#include <array>

namespace cac {

std::span<const Infix> infixOperators() {
    static constexpr auto operators = std::to_array<Infix>({
        {"||", Op::Or, 0},
        {"&&", Op::And, 1},
        {"==", Op::Equal, 2},
        {"!=", Op::NotEqual, 2},
        {"<", Op::Less, 2},
        {"<=", Op::LessOrEqual, 2},
        {">", Op::Greater, 2},
        {">=", Op::GreaterOrEqual, 2},
        {"in", Op::Member, 2},
        {"+", Op::Add, 3},
        {"-", Op::Subtract, 3},
        {"*", Op::Multiply, 4},
        {"/", Op::Divide, 4},
        {"%", Op::Remainder, 4},
    });
    return operators;
}

std::span<const Callee> callees() {
    using enum Callee::Form;
    static constexpr auto all = std::to_array<Callee>({
        {"has", Global, 1, 1, {}, Op::Has},
        {"all", Method, 3, 3, {}, Op::All},
        {"exists", Method, 3, 3, {}, Op::Exists},
        {"exists_one", Method, 3, 3, {}, Op::ExistsOne},
        {"filter", Method, 3, 3, {}, Op::Filter},
        {"map", Method, 3, 4, {}, Op::Transform},
        {"startsWith", Method, 2, 2, {}, Op::StartsWith},
        {"endsWith", Method, 2, 2, {}, Op::EndsWith},
        {"contains", Method, 2, 2, {}, Op::Contains},
        {"size", Either, 1, 1, Function::Size},
        {"matches", Either, 2, 2, Function::Matches},
        {"isWithin", Method, 2, 2, Function::IsWithin},
        {"sum", Either, 1, 1, Function::Sum},
        {"int", Global, 1, 1, Function::Int},
        {"double", Global, 1, 1, Function::Double},
        {"string", Global, 1, 1, Function::String},
        {"bool", Global, 1, 1, Function::Bool},
        {"dyn", Global, 1, 1, Function::Dyn},
        {"timestamp", Global, 1, 1, Function::Timestamp},
        {"duration", Global, 1, 1, Function::Duration},
        {"getFullYear", Method, 1, 2, Function::GetFullYear},
        {"getMonth", Method, 1, 2, Function::GetMonth},
        {"getDayOfYear", Method, 1, 2, Function::GetDayOfYear},
        {"getDayOfMonth", Method, 1, 2, Function::GetDayOfMonth},
        {"getDate", Method, 1, 2, Function::GetDate},
        {"getDayOfWeek", Method, 1, 2, Function::GetDayOfWeek},
        {"getHours", Method, 1, 2, Function::GetHours},
        {"getMinutes", Method, 1, 2, Function::GetMinutes},
        {"getSeconds", Method, 1, 2, Function::GetSeconds},
        {"getMilliseconds", Method, 1, 2, Function::GetMilliseconds},
        {"optional.of", Global, 1, 1, Function::OptionalOf},
        {"optional.none", Global, 0, 0, Function::OptionalNone},
        {"hasValue", Method, 1, 1, Function::HasValue},
        {"value", Method, 1, 1, Function::ValueOf},
        {"or", Method, 2, 2, Function::Or},
        {"orValue", Method, 2, 2, Function::OrValue},
        {"lowerAscii", Method, 1, 1, Function::LowerAscii},
        {"upperAscii", Method, 1, 1, Function::UpperAscii},
        {"trim", Method, 1, 1, Function::Trim},
        {"split", Method, 2, 3, Function::Split},
        {"join", Method, 1, 2, Function::Join},
        {"replace", Method, 3, 4, Function::Replace},
        {"substring", Method, 2, 3, Function::Substring},
        {"indexOf", Method, 2, 3, Function::IndexOf},
    });
    return all;
}

bool isComprehension(Op op) { return op >= Op::All && op <= Op::Transform; }

std::string_view spellingOf(const Term& term) {
    if (term.op == Op::Not) return "!";
    if (term.op == Op::Negate) return "-";
    if (term.op == Op::Conditional) return "?";
    if (term.op == Op::Index || term.op == Op::OptionalIndex) return "[]";
    for (const Infix& infix : infixOperators()) {
        if (infix.op == term.op) return infix.symbol;
    }
    for (const Callee& callee : callees()) {
        if (callee.op == term.op && (term.op != Op::Call || callee.function == term.function)) return callee.name;
    }
    return term.op == Op::MapOf ? "{}" : "in";
}

std::string_view nameOf(Kind kind) {
    constexpr std::array<std::string_view, 15> names{"bool", "int",    "double",    "string",   "null",
                                                     "list", "map",    "timestamp", "duration", "optional",
                                                     "path", "object", "json",      "opaque",   "unresolved"};
    return names.at(static_cast<std::size_t>(kind));
}

}  // namespace cac
