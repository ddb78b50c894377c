#include "checker/encode/solver.hpp"

#include <fmt/core.h>

#include "checker/encode/z3_backend.hpp"

namespace cac::smt {

// One question, and the narrowing of its answer.
class Solver::Session {
public:
    Session(Solver& solver, const Formula& formula, const Refine& refine) : refine_(&refine) {
        if (!solver.backend_) solver.backend_ = std::make_unique<Backend>(solver.timeout_);
        backend_ = solver.backend_.get();
        deadline_ = std::chrono::steady_clock::now() + solver.timeout_;
        backend_->push();
        backend_->add(formula);
    }

    // Z3's state is not trusted after a failure, so the context is dropped and the next question makes its own.
    template <typename Work>
    static auto run(Solver& solver, const Formula& formula, const Refine& refine, const Work& work) {
        try {
            Session session(solver, formula, refine);
            auto result = work(session);
            session.backend_->pop();
            return result;
        } catch (const z3::exception& error) {
            solver.backend_.reset();
            throw Undecided(fmt::format("Z3 failed: {}", error.msg()));
        } catch (...) {
            solver.backend_.reset();
            throw;
        }
    }

    bool check() { return backend_->check(); }

    bool allows(const Formula& further) {
        backend_->push();
        backend_->add(further);
        const bool satisfiable = backend_->check();
        backend_->pop();
        return satisfiable;
    }

    // Keeps `wish` if some real model has it. Without one, the last model stays.
    bool tryToAdd(const Formula& wish) {
        if (wish.isFalse()) return false;
        if (model_ && model_->holds(wish)) {
            backend_->add(wish);
            return true;
        }
        for (;;) {
            backend_->push();
            backend_->add(wish);
            std::optional<Assignment> found = backend_->check() ? std::optional(backend_->model()) : std::nullopt;
            backend_->pop();
            if (!found) return false;
            const auto lemma = *refine_ ? (*refine_)(*found) : std::nullopt;
            backend_->add(lemma.value_or(wish));
            if (!lemma) {
                model_ = std::move(found);
                return true;
            }
            if (std::chrono::steady_clock::now() > deadline_)
                throw Undecided("the search for a witness ran out of time");
        }
    }

    void simplify(const Formula& variable) {
        for (const Formula& value : simpleValuesOf(variable)) {
            if (tryToAdd(variable == value)) return;
        }
        if (variable->sort == Sort::Int) {
            const bool upward = tryToAdd(variable >= number(0));
            approachZero(upward ? variable : scale(-1, variable));
        }
        tryToAdd(variable == valueOf(variable));
    }

    [[nodiscard]] const std::optional<Assignment>& model() const { return model_; }

private:
    [[nodiscard]] Formula valueOf(const Formula& variable) const {
        return model_ ? model_->valueOf(variable) : variable;
    }

    // Solvers mostly answer with the boundary itself, so one step down is tried before bisecting.
    void approachZero(const Formula& magnitude) {
        const auto current = [&] { return model_ ? model_->numberOf(magnitude) : 0; };
        if (!tryToAdd(magnitude < number(current()))) return;
        for (std::int64_t least = 0; least < current();) {
            const std::int64_t middle = least + ((current() - least) / 2);
            if (!tryToAdd(magnitude <= number(middle))) least = middle + 1;
        }
    }

    Backend* backend_;
    const Refine* refine_;
    std::chrono::steady_clock::time_point deadline_;
    std::optional<Assignment> model_;
};

Solver::Solver(std::chrono::milliseconds timeoutPerQuery) : timeout_(timeoutPerQuery) {}
Solver::~Solver() = default;

bool Solver::isSatisfiable(const Formula& formula) {
    if (formula.isConstant()) return formula.isTrue();
    return Session::run(*this, formula, {}, [](Session& session) { return session.check(); });
}

std::optional<Assignment> Solver::solve(const Formula& formula, const Refine& refine) {
    return preferring(formula, {}, refine);
}

std::optional<Assignment> Solver::preferring(const Formula& formula, const Formulas& wishes, const Refine& refine) {
    if (formula.isFalse()) return std::nullopt;
    return Session::run(*this, formula, refine, [&](Session& session) {
        if (session.tryToAdd(truth(true))) {
            for (const Formula& wish : wishes) session.tryToAdd(wish);
        }
        return session.model();
    });
}

std::vector<bool> Solver::minimalCore(const Formula& formula, const Formulas& premises) {
    if (formula.isFalse() || premises.empty()) return std::vector<bool>(premises.size());
    return Session::run(*this, formula, {}, [&](Session& session) {
        Formulas kept = premises;
        std::vector<bool> needed;
        for (std::size_t i = 0; i < premises.size(); ++i) {
            kept[i] = truth(true);
            needed.push_back(session.allows(allOf(kept)));
            if (needed.back()) kept[i] = premises[i];
        }
        return needed;
    });
}

std::optional<Assignment> Solver::simplest(const Formula& formula, const Formulas& wishes, const Refine& refine) {
    if (formula.isFalse()) return std::nullopt;
    return Session::run(*this, formula, refine, [&](Session& session) {
        if (!session.tryToAdd(truth(true))) return session.model();
        Formulas kept{formula};
        for (const Formula& wish : wishes) {
            if (session.tryToAdd(wish)) kept.push_back(wish);
        }
        for (const Formula& variable : freeVariablesOf(allOf(kept))) session.simplify(variable);
        return session.model();
    });
}

}  // namespace cac::smt
