#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "checker/encode/assignment.hpp"

namespace cac::smt {

// For an encoding that adds its constraints lazily: given a model, a further true constraint that the
// model breaks, or nothing if the model is real.
using Refine = std::function<std::optional<Formula>(const Assignment&)>;

// Z3. Making a context is slow and asking it is quick, so keep one for each thread. Throws Undecided.
class Solver {
public:
    explicit Solver(std::chrono::milliseconds timeoutPerQuery = std::chrono::seconds(30));
    Solver(const Solver&) = delete;
    Solver(Solver&&) = delete;
    Solver& operator=(const Solver&) = delete;
    Solver& operator=(Solver&&) = delete;
    ~Solver();

    bool isSatisfiable(const Formula& formula);

    // Each model of a quantifier-free formula is confirmed by evaluating it, and held against its variables' meanings.
    std::optional<Assignment> solve(const Formula& formula, const Refine& refine = {});

    // Honours each wish in turn where the earlier ones allow.
    std::optional<Assignment> preferring(const Formula& formula, const Formulas& wishes, const Refine& refine = {});

    // The same, and then gives each variable in turn its simplest value. The result so depends on the formula, not on
    // the solver's choices.
    std::optional<Assignment> simplest(const Formula& formula, const Formulas& wishes = {}, const Refine& refine = {});

    // Of premises that together contradict the formula, which ones do so with none to spare. Earlier ones go first.
    std::vector<bool> minimalCore(const Formula& formula, const Formulas& premises);

    // What was added to the last question, all of it true, before it had its answer.
    [[nodiscard]] const Formulas& lemmas() const { return lemmas_; }

    static std::string version();

private:
    class Backend;
    class Session;
    template <typename Work>
    auto ask(const Formula& formula, const Refine& refine, const Work& work);

    std::chrono::milliseconds timeout_;
    std::unique_ptr<Backend> backend_;
    Formulas lemmas_;
};

}  // namespace cac::smt
