#pragma once

#include "checker/encode/values/vocabulary.hpp"

namespace cac::smt {

using Compute = std::function<std::optional<Value>(const std::vector<Value>& operands)>;

// What no solver can follow. It is told only that equal operands give equal results, and then the real result at each
// point where a model has it wrong.
struct UnknownFunction {
    std::string name;    // Equal only for the same function.
    Symbolics operands;  // None is Json.
    Symbolic result;     // A scalar, of which the kind and the bounds are read, and whether it is an SMT string.
    Compute compute;     // A result of another kind counts as none.
    bool isTotal = false;
    bool isSteady = false;  // Most operands near one another give one result.
    Use use = Use::Other;
    std::function<Formula(const Symbolic& result)> axiom;
    // If it can be followed once its second operand is a constant.
    std::function<Symbolic(const Symbolic& second)> atSecond;
    bool risesWithSecond = false;  // Only a sum of two doubles.
    // A first operand, a string, that may give what a model wants. By default, the text of the wanted result.
    std::function<std::string(const Assignment&)> guessFirst;
};
Symbolic unknownFunction(Vocabulary& vocabulary, UnknownFunction function);

// The term's own operator or function, as core evaluates it.
UnknownFunction asInCore(const Term& term, const Symbolics& operands, Kind result);

// A function of one integer that never falls. Each lemma so speaks of all operands on one side of a point.
struct RisingFunction {
    std::string name;
    std::int64_t least;  // Of the operands that matter.
    std::int64_t most;
    std::function<std::int64_t(std::int64_t)> compute;

    // "The result is at least `bound`", said of the operand alone.
    [[nodiscard]] Formula reaches(const Formula& operand, std::int64_t bound) const;
};
Formula applied(Vocabulary& vocabulary, const RisingFunction& function, const Formula& operand);

}  // namespace cac::smt
