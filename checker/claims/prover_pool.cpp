#include "checker/claims/prover_pool.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <mutex>

namespace cac {

namespace {

class Counter {
public:
    Counter(std::size_t total, const Progress& progress) : total_(total), progress_(&progress) {}

    void step() {
        const std::lock_guard lock(reporting_);
        if (*progress_) (*progress_)(++done_, total_);
    }

private:
    std::size_t total_;
    const Progress* progress_;
    std::mutex reporting_;
    std::size_t done_ = 0;
};

}  // namespace

void inParallel(std::size_t tasks, std::size_t jobs, const Progress& progress,
                const std::function<void(std::size_t)>& work) {
    std::atomic<std::size_t> next = 0;
    Counter counter(tasks, progress);
    const auto drive = [&] {
        for (std::size_t task = next++; task < tasks; task = next++) {
            work(task);
            counter.step();
        }
    };
    std::vector<std::future<void>> others;
    for (std::size_t thread = 1; thread < std::min(jobs, tasks); ++thread)
        others.push_back(std::async(std::launch::async, drive));
    drive();
    for (auto& other : others) other.get();
}

void ProverPool::run(std::size_t tasks, const Progress& progress,
                     const std::function<void(std::size_t, Prover&)>& work) {
    // A solver costs as much to start as dozens of tasks cost to run.
    std::size_t solvers = 1;
    for (const std::size_t threshold : {40U, 400U}) solvers *= tasks >= threshold ? 2 : 1;
    while (provers_.size() < solvers) provers_.emplace_back(options_);
    Counter counter(tasks, progress);
    inParallel(solvers, jobs_, {}, [&](std::size_t solver) {
        for (std::size_t task = solver; task < tasks; task += solvers) {
            work(task, provers_[solver]);
            counter.step();
        }
    });
}

void ProverPool::dropEvidence() {
    options_.keepEvidence = false;
    for (Prover& prover : provers_) prover.dropEvidence();
}

}  // namespace cac
