#pragma once

#include <deque>
#include <functional>

#include "checker/claims/prover.hpp"

namespace cac {

// Called from any thread, one call at a time. May be empty.
using Progress = std::function<void(std::size_t done, std::size_t total)>;

// Rethrows an exception of a task, once all threads have stopped.
void inParallel(std::size_t tasks, std::size_t jobs, const Progress& progress,
                const std::function<void(std::size_t task)>& work);

// Runs independent tasks on several cores. A solver's choices depend on what it was asked before, so
// tasks are dealt to a number of solvers that depends only on how many there are, never on the cores.
class ProverPool {
public:
    ProverPool(ProverOptions options, std::size_t jobs) : options_(options), jobs_(jobs) {
        provers_.emplace_back(options);
    }

    Prover& first() { return provers_.front(); }

    void run(std::size_t tasks, const Progress& progress, const std::function<void(std::size_t task, Prover&)>& work);
    // From here on no queries or proofs are kept.
    void dropEvidence();

private:
    ProverOptions options_;
    std::size_t jobs_;
    std::deque<Prover> provers_;
};

}  // namespace cac
