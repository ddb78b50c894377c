#pragma once

#include <map>
#include <set>
#include <vector>

#include "core/expression/tree.hpp"

namespace cac::smt {

// Works out which variables' strings are best made SMT strings: those that are searched for in one another or joined,
// and any that they are compared with. Variables go by name, whatever action or world they are in.
class TextualStrings {
public:
    using Variable = std::pair<Op, std::string>;

    void note(const Term& term) { sourcesOf(term, {}); }
    // These may be compared with one another, as the parameters of scopes are.
    void link(const std::vector<Variable>& variables);
    [[nodiscard]] bool contains(const Variable& variable) const { return textual_.contains(variable); }

private:
    using Bound = ByName<std::vector<Variable>>;
    // The variables whose strings the term's value can hold.
    std::vector<Variable> sourcesOf(const Term& term, const Bound& bound);
    void mark(const Variable& variable);

    std::map<Variable, std::set<Variable>> links_;
    std::set<Variable> textual_;
};

}  // namespace cac::smt
