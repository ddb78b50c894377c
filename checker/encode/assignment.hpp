#pragma once

#include <map>
#include <string>
#include <unordered_map>

#include "checker/encode/formula.hpp"

namespace cac::smt {

// Values for variables. One that it does not hold has its simplest value.
class Assignment {
public:
    void set(const std::string& variable, Formula constant);

    // Of quantifier-free formulas.
    [[nodiscard]] bool holds(const Formula& formula) const;
    [[nodiscard]] std::int64_t numberOf(const Formula& formula) const;
    [[nodiscard]] std::string textOf(const Formula& formula) const;

    // "Each of these variables has its value here."
    [[nodiscard]] Formula pin(const Formulas& variables) const;
    [[nodiscard]] Formula valueOf(const Formula& variable) const;

private:
    __extension__ using Wide = __int128;
    [[nodiscard]] Wide evaluate(const Formula& formula) const;
    [[nodiscard]] Wide apply(const Formula& formula) const;

    std::map<std::string, Formula> values_;
    // Holding the formula keeps its address from being used again.
    mutable std::unordered_map<const FormulaNode*, std::pair<Formula, Wide>> known_;
};

// The variable's preferred values that lie within its bounds, then false, the number nearest zero, or "".
Formulas simpleValuesOf(const Formula& variable);

}  // namespace cac::smt
