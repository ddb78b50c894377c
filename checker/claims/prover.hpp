#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "checker/claims/claim.hpp"
#include "checker/encode/solver.hpp"
#include "core/calculus/budget.hpp"

namespace cac {

struct ProverOptions {
    std::chrono::milliseconds timeout = std::chrono::seconds(30);  // For each query.
    bool keepEvidence = false;  // Keep queries and DRAT proofs in the claims, for a bundle or an audit.
};

// Asks the solvers on a claim's behalf, and files each answer with that claim.
// Every answer that a status depends on must come through here, or an audit cannot recheck it.
class Prover {
public:
    explicit Prover(ProverOptions options) : options_(options), solver_(options.timeout) {}

    // Runs a check. If a solver, a search or the model gives up, the claim is inconclusive and says why.
    static void decide(Claim& claim, const std::function<void()>& check);

    // The filed query includes the lemmas that were added on the way.
    bool isSatisfiable(Claim& claim, std::string question, const smt::Formula& formula);
    std::optional<smt::Assignment> solve(Claim& claim, std::string question, const smt::Formula& formula,
                                         const smt::Refine& refine = {});
    // Only a refutation is filed: a model speaks for itself.
    bool isSatisfiable(Claim& claim, std::string question, sat::Cnf cnf);

    // The panel's cut with both halves filed: core finds the faults, and CaDiCaL refutes any fewer.
    // Nothing if the sources cannot meet the rule.
    std::optional<AttainedCut> proveCut(Claim& claim, const Panel& panel);
    // The same by core's exact search alone.
    std::optional<AttainedCut> findCut(Claim& claim, const Panel& panel) const;

    // Replays the case in core and the model, sets its `expect` to their answer, and adds it to the claim.
    // Throws Undecided if they differ.
    static void addCounterexample(Claim& claim, Case counterexample);

    // For questions that no status depends on, such as making a counterexample small.
    smt::Solver& solver() { return solver_; }
    void dropEvidence() { options_.keepEvidence = false; }
    // For core's searches: about as many steps as fit in the time-out.
    [[nodiscard]] Budget budget() const { return Budget(static_cast<std::uint64_t>(options_.timeout.count()) * 1000); }
    [[nodiscard]] const ProverOptions& options() const { return options_; }

private:
    void file(Claim& claim, std::string question, const smt::Formula& formula, bool satisfiable) const;

    ProverOptions options_;
    smt::Solver solver_;
};

}  // namespace cac
