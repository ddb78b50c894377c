#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace cac::sat {

// Literals are DIMACS numbers: v is a variable, -v its negation.
struct Cnf {
    int variables = 0;
    std::vector<std::vector<int>> clauses;
    std::vector<std::string> comments;

    int fresh() { return ++variables; }

    // Unary counters (totalizers) over `inputs`, each with clauses for one direction only.
    // The literal can be true only if at least `count` inputs are.
    int onlyIfAtLeast(std::size_t count, const std::vector<int>& inputs);
    void requireAtMost(std::size_t count, const std::vector<int>& inputs);
};

// Comments are escaped, so each stays on its line.
std::string dimacsOf(const Cnf& cnf);

struct SatAnswer {
    std::optional<std::vector<bool>> model;  // By variable, if satisfiable.
    std::string proof;                       // Textual DRAT, if unsatisfiable and asked for.
};

// CaDiCaL. Throws smt::Undecided on a time-out.
SatAnswer solve(const Cnf& cnf, bool withProof, std::chrono::milliseconds timeout);
std::string solverVersion();

}  // namespace cac::sat
