#pragma once

#include <z3++.h>

#include <map>
#include <unordered_map>
#include <vector>

#include "checker/encode/solver.hpp"
#include "checker/encode/watchdog.hpp"

namespace cac::smt {

// A stack of assertions in Z3.
class Solver::Backend {
public:
    explicit Backend(std::chrono::milliseconds timeout);

    void push();
    void pop();
    // Also asserts the bounds of the formula's variables.
    void add(const Formula& formula);
    [[nodiscard]] bool isQuantified() const;
    bool check();
    // False too if there is no answer within a fixed amount of work, which is the same on every machine.
    bool checkBriefly();
    // Of all that is asserted, each once.
    [[nodiscard]] Formulas leaves() const;
    // After a check that succeeded.
    Assignment model(const Formulas& leaves);

private:
    struct Frame {
        Formulas asserted;
        Formulas leaves;
        bool quantified = false;
    };

    z3::expr translate(const Formula& formula);
    z3::expr build(const Formula& formula);
    z3::expr leaf(const Formula& formula);
    z3::check_result checkInTime();

    z3::context context_;
    z3::solver incremental_;
    std::optional<z3::solver> eliminating_;  // Answered the last check, if that had a quantifier.
    std::chrono::milliseconds timeout_;
    std::vector<Frame> frames_;
    // Z3 numbers new terms by the order in which old ones were released, and its choices follow those numbers.
    // So the terms are held in the order of their making, and not in that of addresses.
    std::vector<std::pair<Formula, z3::expr>> translated_;
    std::unordered_map<const FormulaNode*, std::size_t> placeOf_;
    bool sawQuantifier_ = false;
    Watchdog watchdog_;  // Of the incremental solver.
};

}  // namespace cac::smt
