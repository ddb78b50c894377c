#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "checker/encode/assignment.hpp"
#include "core/expression/tree.hpp"

// Values of the expression language as formulas, exactly:
//  - a double is its rank among the finite doubles, since doubles are only compared;
//  - a literal or enum string is a list of cases;
//  - a string that is only tested for equality is an integer code, because Z3's string theory is weak;
//  - any other string is an SMT string.
namespace cac::smt {

struct Symbolic {
    Kind kind = Kind::Bool;
    Formula known = truth(true);
    Formula value;                                       // Unless it is a list of cases.
    std::vector<std::pair<Formula, std::string>> cases;  // Exactly one condition holds.
    std::int64_t least = 0;                              // An int lies within these wherever it is known.
    std::int64_t most = 0;
};

inline Formula isTrue(const Symbolic& condition) { return condition.known && condition.value; }
inline Formula isFalse(const Symbolic& condition) { return condition.known && !condition.value; }

// Of a value that Vocabulary::variable made.
inline Formulas variablesOf(const Symbolic& value) {
    return freeVariablesOf(value.cases.empty() ? value.value : value.cases[0].first);
}

// Gives strings their codes. Values from two vocabularies must not meet.
class Vocabulary {
public:
    // A fresh value anywhere in `type`. Ints stay within ±(2^53−1), as in documents.
    // `asText` must be set for a string that may meet startsWith, endsWith or contains.
    Symbolic variable(const std::string& name, const ValueType& type, bool asText,
                      const std::optional<Value>& preferred = {});
    static Symbolic constant(const Value& value, Kind kind);

    // These ignore whether the values are known. Their kinds must agree.
    Formula equal(const Symbolic& left, const Symbolic& right);
    Formula within(const Symbolic& value, const ValueType& type);
    Symbolic choose(const Formula& condition, const Symbolic& ifTrue, const Symbolic& ifFalse);
    // `test` is startsWith, endsWith or contains.
    Formula testText(Formula (*test)(const Formula&, const Formula&), const Symbolic& whole, const Symbolic& part);

    // A new variable, for something that the encoding leaves open.
    Formula unknownTruth(const std::string& role) {
        return unknowns_.emplace_back(boolVariable(role + std::to_string(unknowns_.size() + 1)));
    }
    // An example that is to replay should lean on none of them.
    [[nodiscard]] Formula leansOnNoUnknown() const { return !anyOf(unknowns_); }

    [[nodiscard]] Value decode(const Symbolic& value, const Assignment& assignment) const;

private:
    Formula literalAs(Sort sort, const std::string& literal);
    Formula stringAs(Sort sort, const Symbolic& value);

    ByName<std::int64_t> codes_;
    std::vector<std::string> literals_;  // The code of literals_[i] is -1 - i.
    Formulas unknowns_;
};

}  // namespace cac::smt
