#pragma once

#include <functional>
#include <set>
#include <string>

#include "checker/encode/assignment.hpp"

// A solver is told less than is true of some variables: of the item that makes `exists` true, of a sum, of a time
// zone. So a query stays free of quantifiers, and `unsat` stays a proof. Each model is then held against what those
// variables mean. Where it is not real, lemmas, each true of all real values, are added and the solver is asked again.
namespace cac::smt {

// Names the term that a question is stuck on. Empty where that is not known.
using Culprit = std::function<std::string()>;

// One model, as it is being held against the meanings.
struct Review {
    Assignment& model;
    const Formulas& leaves;      // The variables and slots of the query.
    Formulas lemmas;             // A model is real only if there is none, not even `true`.
    Formulas hints;              // Not true of all values, but a real model is likely to be found under them.
    Formulas inputs;             // Of functions that the solver cannot invert, so that trying round values may help.
    Culprit culprit;             // What the last lemma was about, for the message if they never suffice.
    std::set<const void*> done;  // For meanings that look at many variables at once.
};

class Meaning {
public:
    Meaning() = default;
    Meaning(const Meaning&) = delete;
    Meaning(Meaning&&) = delete;
    Meaning& operator=(const Meaning&) = delete;
    Meaning& operator=(Meaning&&) = delete;
    virtual ~Meaning() = default;

    // Added whenever the variable enters a query.
    [[nodiscard]] virtual Formula axiom(const Formula& /*self*/) const { return truth(true); }
    // Its real value, as a constant, in a model of a query that does not hold it. By default its simplest.
    [[nodiscard]] virtual std::optional<Formula> valueIn(const Formula& /*self*/, const Assignment& /*model*/) const {
        return std::nullopt;
    }
    virtual void review(const Formula& /*self*/, Review& /*review*/) const {}

    // It only restricts what a variable may be, and does not derive it from others.
    [[nodiscard]] virtual bool isInput() const { return false; }
    // Strings are settled first, since every other meaning may read them.
    [[nodiscard]] virtual bool isReviewedFirst() const { return false; }
};

}  // namespace cac::smt
