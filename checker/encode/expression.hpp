#pragma once

#include <functional>
#include <map>
#include <set>

#include "checker/encode/value.hpp"

namespace cac::smt {

// Gives the value of a fact, parameter or principal term.
using Lookup = std::function<Symbolic(const Term&)>;

// The three-valued meaning of a term that passed the type check.
Symbolic encode(const Term& term, const Lookup& lookup, Vocabulary& vocabulary);

// Works out which string variables must be SMT strings: those under startsWith, endsWith or contains,
// and any that they are compared with. Variables go by name, whatever action or world they are in.
class TextualStrings {
public:
    using Variable = std::pair<Op, std::string>;

    void note(const Term& term);
    // These may be compared with one another, as the parameters of scopes are.
    void link(const std::vector<Variable>& variables);
    [[nodiscard]] bool contains(const Variable& variable) const { return textual_.contains(variable); }

private:
    void mark(const Variable& variable);

    std::map<Variable, std::set<Variable>> links_;
    std::set<Variable> textual_;
};

}  // namespace cac::smt
