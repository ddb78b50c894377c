#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "core/expression/tree.hpp"

// How operators, functions and kinds are written.
namespace cac {

struct Infix {
    static constexpr int loosest = 0;
    static constexpr int tightest = 4;
    std::string_view symbol;
    Op op;
    int precedence;
};
std::span<const Infix> infixOperators();

struct Callee {
    enum class Form { Global, Method, Either };
    std::string_view name;
    Form form;
    std::size_t fewest;  // Operands, a receiver among them.
    std::size_t most;
    Function function = Function::Size;
    Op op = Op::Call;
};
std::span<const Callee> callees();

bool isComprehension(Op op);

// The operator's symbol or the function's name.
std::string_view spellingOf(const Term& term);
std::string_view nameOf(Kind kind);

}  // namespace cac
