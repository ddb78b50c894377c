#pragma once

#include <unordered_map>

#include "checker/encode/meaning.hpp"

namespace cac::smt {

// A solver gives values also to what a model does not turn on: the items past a list's end, the branch not taken.
// Holding those to their meanings would never end, so they are found, and the solver's values for them forgotten.
class Relevance {
public:
    // It holds in every model. With an owner, it matters only where a variable of that meaning does.
    void note(const Formula& formula, const Meaning* owner = nullptr) { formulas_[owner].push_back(formula); }

    // Returns the leaves that remain.
    Formulas narrow(Assignment& model, const Formulas& leaves, const Formula& wish) const;

private:
    std::unordered_map<const Meaning*, Formulas> formulas_;
};

}  // namespace cac::smt
