#pragma once

#include <map>
#include <set>
#include <string>
#include <unordered_map>

#include "checker/encode/formula.hpp"

namespace cac::smt {

// Values for variables. One that it does not hold has the value that its meaning gives, or else its simplest.
class Assignment {
public:
    using Point = std::vector<std::pair<std::int64_t, std::string>>;  // The values of a variable's arguments.

    void set(const std::string& variable, Formula constant);
    // These two read what was set before, so leaves must come in their order.
    void setAt(const Formula& variable, Formula constant);
    void noteSlot(const Formula& slot);
    // Leaves these variables to their meanings, unless one of the `kept` is the same function at the same point.
    void forget(const Formulas& variables, const Formulas& kept);

    // The string that a code stands for in this model, where that was chosen.
    void spell(std::int64_t code, std::string text);
    [[nodiscard]] const std::map<std::int64_t, std::string>& spellings() const { return spellings_; }

    [[nodiscard]] bool isSet(const Formula& variable) const;
    [[nodiscard]] Point pointOf(const Formulas& arguments) const;
    // A last argument from 0 to below `end` at which the function has this value, after these first ones.
    [[nodiscard]] std::optional<std::int64_t> whereIs(const std::string& function, const Formulas& first,
                                                      std::int64_t value, std::int64_t end) const;
    // Every index that a query's slots have, in any list.
    [[nodiscard]] const std::set<std::int64_t>& indexes() const { return indexes_; }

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

    [[nodiscard]] std::int64_t itemFor(const Formula& slot) const;

    std::map<std::pair<std::string, Point>, Formula> values_;
    std::map<std::pair<std::string, Point>, std::set<std::int64_t>> slots_;  // By the list's length.
    std::set<std::int64_t> indexes_;
    std::map<std::int64_t, std::string> spellings_;
    // Holding the formula keeps its address from being used again.
    mutable std::unordered_map<const FormulaNode*, std::pair<Formula, Wide>> known_;
};

// The variable's preferred values that lie within its bounds, then false, the number nearest zero, or "".
Formulas simpleValuesOf(const Formula& variable);

}  // namespace cac::smt
