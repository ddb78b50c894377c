#pragma once

#include <functional>
#include <string>
#include <vector>

#include "checker/calculus/law.hpp"
#include "checker/claims/prover.hpp"

// How a theorem is proved, and shown able to fail.
namespace cac::theorems {

// How a solver's model becomes a case file.
struct Telling {
    smt::Formula tellable = smt::truth(true);  // The part of the domain that `tell` can express.
    smt::Formulas wishes;                      // What makes the case small, most important first.
    // The case's `expect` is what the unweakened encoding predicts, so each case also tests that encoding.
    std::function<Case(const smt::Assignment&)> tell;
};

struct Statement {
    smt::Formula premises;
    smt::Formulas conclusions;  // Each is a query of its own.
    Telling telling;
    smt::Formula instance = smt::truth(true);  // The premises must be able to hold even here, where they matter most.
};

// The law as a statement about some unknowns, which `given` restricts.
Statement statementOf(const Law& law, const smt::Formula& given, Telling telling);

// The same statement about a calculus with one definition weakened.
struct Weakening {
    std::string name;    // Part of a file name.
    std::string effect;  // What that calculus does with the counterexample.
    Statement statement;
};

// Proved only if the premises can hold, no conclusion can then fail, and each weakening has a counterexample.
// `theorem` becomes the message. Throws smt::Undecided where the statement turns out to say nothing.
void prove(Claim& claim, Prover& prover, const std::string& theorem, const Statement& statement,
           const std::vector<Weakening>& weakenings);

// Adds a named case to the claim. Throws smt::Undecided unless core and model both meet its `expect`.
void attach(Claim& claim, const std::string& name, const std::string& description, Case example);

// For an enumeration that found core or the model at fault: the case is kept whatever they answer.
void refute(Claim& claim, const std::string& message, Case example);

// As in 43,561.
std::string grouped(std::size_t count);

}  // namespace cac::theorems
