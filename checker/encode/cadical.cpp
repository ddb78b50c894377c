#include <fmt/core.h>
#include <unistd.h>

#include <cadical.hpp>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <mutex>

#include "checker/encode/cnf.hpp"
#include "checker/encode/formula.hpp"

namespace cac::sat {
namespace {

constexpr int satisfiable = 10;
constexpr int unsatisfiable = 20;

class Deadline final : public CaDiCaL::Terminator {
public:
    explicit Deadline(std::chrono::milliseconds timeout) : end_(std::chrono::steady_clock::now() + timeout) {}
    bool terminate() override { return std::chrono::steady_clock::now() > end_; }

private:
    std::chrono::steady_clock::time_point end_;
};

// A FILE over memory. CaDiCaL would hand some path names to a shell.
class ProofBuffer {
public:
    ProofBuffer() : file_(open_memstream(&bytes_, &size_)) {
        if (file_ == nullptr) throw std::bad_alloc();
    }
    ProofBuffer(const ProofBuffer&) = delete;
    ProofBuffer(ProofBuffer&&) = delete;
    ProofBuffer& operator=(const ProofBuffer&) = delete;
    ProofBuffer& operator=(ProofBuffer&&) = delete;
    ~ProofBuffer() {
        std::ignore = std::fclose(file_);
        std::free(bytes_);  // NOLINT(cppcoreguidelines-no-malloc): open_memstream allocated it
    }

    [[nodiscard]] std::FILE* file() const { return file_; }
    std::string text() {
        if (std::fflush(file_) != 0) throw std::bad_alloc();
        return {bytes_, size_};
    }

private:
    char* bytes_ = nullptr;
    std::size_t size_ = 0;
    std::FILE* file_;
};

// CaDiCaL takes options from CADICAL_* variables, which would make proofs differ between machines.
// They are dropped before main, while there is one thread.
[[gnu::constructor]] void dropSolverVariables() {
    for (char** entry = environ; *entry != nullptr;) {
        const std::string_view variable = *entry;
        const std::size_t equals = variable.find('=');
        if (variable.starts_with("CADICAL_") && equals != std::string_view::npos) {
            unsetenv(std::string(variable.substr(0, equals)).c_str());
        } else {
            ++entry;
        }
    }
}

// Its constructor writes to a table that all solvers share.
std::unique_ptr<CaDiCaL::Solver> makeSolver() {
    static std::mutex constructing;
    const std::lock_guard lock(constructing);
    auto solver = std::make_unique<CaDiCaL::Solver>();
    solver->set("quiet", 1);
    solver->set("binary", 0);
    return solver;
}

}  // namespace

SatAnswer solve(const Cnf& cnf, bool withProof, std::chrono::milliseconds timeout) {
    ProofBuffer proof;
    Deadline deadline(timeout);
    const auto solver = makeSolver();
    if (withProof) solver->trace_proof(proof.file(), "proof");
    solver->connect_terminator(&deadline);
    solver->reserve(cnf.variables);
    for (const auto& clause : cnf.clauses) {
        for (const int literal : clause) solver->add(literal);
        solver->add(0);
    }
    const int result = solver->solve();
    if (result == unsatisfiable) return {std::nullopt, withProof ? proof.text() : ""};
    if (result != satisfiable) throw smt::Undecided(fmt::format("CaDiCaL had no answer after {} ms", timeout.count()));
    std::vector<bool> model(static_cast<std::size_t>(cnf.variables) + 1);
    for (int variable = 1; variable <= cnf.variables; ++variable)
        model[static_cast<std::size_t>(variable)] = solver->val(variable) > 0;
    return {std::move(model), {}};
}

std::string solverVersion() { return CaDiCaL::Solver::version(); }

}  // namespace cac::sat
