#include "checker/encode/solver.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/encode/session.hpp"

namespace cac::smt {

// Z3's state is not trusted after a failure, so the context is dropped and the next question makes its own.
template <typename Work>
auto Solver::ask(const Formula& formula, const Refine& refine, const Work& work) {
    try {
        Session session(*this, formula, refine);
        auto result = work(session);
        session.end();
        return result;
    } catch (const z3::exception& error) {
        backend_.reset();
        throw Undecided(fmt::format("Z3 failed: {}", error.msg()));
    } catch (...) {
        backend_.reset();
        throw;
    }
}

Solver::Solver(std::chrono::milliseconds timeoutPerQuery) : timeout_(timeoutPerQuery) {}
Solver::~Solver() = default;

bool Solver::isSatisfiable(const Formula& formula) {
    lemmas_.clear();
    if (formula.isConstant()) return formula.isTrue();
    return ask(formula, {}, [](Session& session) { return session.isSatisfiable(); });
}

std::optional<Assignment> Solver::solve(const Formula& formula, const Refine& refine) {
    return preferring(formula, {}, refine);
}

std::optional<Assignment> Solver::preferring(const Formula& formula, const Formulas& wishes, const Refine& refine) {
    lemmas_.clear();
    if (formula.isFalse()) return std::nullopt;
    return ask(formula, refine, [&](Session& session) {
        if (session.findModel()) {
            session.shorten();
            for (const Formula& wish : wishes) session.tryToAdd(wish);
        }
        return session.model();
    });
}

std::optional<Assignment> Solver::simplest(const Formula& formula, const Formulas& wishes, const Refine& refine) {
    lemmas_.clear();
    if (formula.isFalse()) return std::nullopt;
    return ask(formula, refine, [&](Session& session) {
        if (!session.findModel()) return session.model();
        session.shorten();
        Formulas kept{formula};
        for (const Formula& wish : wishes) {
            if (session.tryToAdd(wish)) kept.push_back(wish);
        }
        // Lengths go first, and last the items that only lemmas speak of. What has a meaning follows from the rest.
        Formulas variables = freeVariablesOf(allOf(kept));
        std::ranges::stable_partition(variables, [](const Formula& variable) { return variable->use == Use::Extent; });
        for (const bool ofLemmas : {false, true}) {
            for (const Formula& variable : ofLemmas ? session.leaves() : variables) {
                const bool isInput =
                    variable->op == Operator::Variable && variable->use != Use::Identity &&
                    (variable->meaning == nullptr || variable->use == Use::Extent || !variable->operands.empty());
                if (isInput && (!ofLemmas || !variable->arguments.empty())) session.simplify(variable);
            }
        }
        return session.model();
    });
}

std::vector<bool> Solver::minimalCore(const Formula& formula, const Formulas& premises) {
    lemmas_.clear();
    if (formula.isFalse() || premises.empty()) return std::vector<bool>(premises.size());
    return ask(formula, {}, [&](Session& session) {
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

}  // namespace cac::smt
