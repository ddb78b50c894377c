#pragma once

#include <unordered_set>

#include "checker/encode/relevance.hpp"
#include "checker/encode/z3_backend.hpp"

namespace cac::smt {

// One question: the search for a real model of it, and the narrowing of that model.
class Solver::Session {
public:
    Session(Solver& solver, const Formula& formula, const Refine& refine);

    void end() { backend_->pop(); }

    // Whether there is a real model. Throws Undecided if lemmas never settle that.
    bool isSatisfiable();
    bool findModel();
    // Looks for another model if this one has a list too long to write down.
    void shorten();
    // Whether there may be one in which this holds too.
    bool allows(const Formula& further);

    // Keeps `wish` if a real model that has it is found. Otherwise the last model stays.
    bool tryToAdd(const Formula& wish);
    void simplify(const Formula& variable);

    [[nodiscard]] const std::optional<Assignment>& model() const { return model_; }
    [[nodiscard]] Formulas leaves() const { return backend_->leaves(); }

private:
    enum class Found { Real, None, Unsettled };
    struct Effort {
        int rounds;
        std::optional<std::int64_t> longest;  // Of lists and maps.
        int hintsDeep = 0;
        bool isBrief = false;  // For what is only wished for, so that None proves nothing.
    };

    void introduce(const Formula& formula);
    void addLemma(const Formula& lemma, const Meaning* owner = nullptr);
    std::optional<Assignment> candidate(const Formula& wish, const Effort& effort, Formulas& leaves);
    void review(Review& review);
    Found search(const Formula& wish, Effort effort);
    bool probe(const Formulas& inputs);
    void approachZero(const Formula& magnitude);

    Solver* solver_;
    Backend* backend_;
    const Refine* refine_;
    std::chrono::steady_clock::time_point deadline_;
    std::optional<Assignment> model_;
    Formulas introduced_;  // Variables with a meaning. Holding them keeps their addresses from being used again.
    std::unordered_set<const FormulaNode*> isIntroduced_;
    Relevance relevance_;
    Formulas inputs_;
    Culprit culprit_ = [] { return std::string("a list, a map or a string"); };
    static constexpr int mostBriefLemmas = 250;
    bool isWishing_ = false;
    int briefLemmasLeft_ = mostBriefLemmas;  // Counted, and not timed, so that an example is the same on every machine.
};

}  // namespace cac::smt
