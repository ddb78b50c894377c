#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "model/logic.hpp"

// Formulas over Booleans, unbounded integers, strings and unknown functions. One tree serves three readers: Z3, the
// SMT-LIB export that a second solver rechecks, and an evaluator that confirms every model.
// Builders fold constants, and do nothing cleverer.
namespace cac::smt {

// No answer: a time-out, or something that the encoding cannot express. Never a pass.
struct Undecided : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// Of the last two nothing is known but equality, and they may have any number of values.
enum class Sort { Bool, Int, String, Element, Set };
enum class Operator {
    Constant,
    Variable,
    Not,
    And,
    Or,
    Choose,
    Equal,
    AtMost,
    Add,
    Scale,
    Divide,
    Concatenate,
    PrefixOf,
    SuffixOf,
    Contains,
    Length,
    InLanguage,
    Slot,
    ForAll,
};

// What an Int variable stands for, where that guides the search for examples.
enum class Use { Other, Number, Double, Time, Extent, Index, Tag, Identity };

class Meaning;    // meaning.hpp
struct Language;  // regular/language.hpp

struct FormulaNode;

class Formula {
public:
    Formula();  // false
    explicit Formula(FormulaNode node);

    const FormulaNode* operator->() const { return node_.get(); }
    [[nodiscard]] const FormulaNode* identity() const { return node_.get(); }
    [[nodiscard]] bool isConstant() const;
    [[nodiscard]] bool isTrue() const;  // The constant, not a tautology.
    [[nodiscard]] bool isFalse() const;

private:
    std::shared_ptr<const FormulaNode> node_;
};
using Formulas = std::vector<Formula>;

struct FormulaNode {
    Operator op = Operator::Constant;
    Sort sort = Sort::Bool;
    std::int64_t number = 0;  // A Bool or Int constant; the factor of Scale; the positive divisor of Divide.
    std::string text;         // A variable's name; a String constant; what an Int constant stands for.
    // Of a variable: values that counterexamples should prefer. Of ForAll: the body, then the variables.
    // Of a constant: the operation that folded to it, if that was kept.
    Formulas operands;
    std::optional<std::int64_t> least;  // An Int variable's bounds hold wherever it occurs.
    std::optional<std::int64_t> most;
    Formulas arguments;  // A variable that has any is the value at these of the unknown function of its name.
    const Meaning* meaning = nullptr;  // What the variable must be, beyond what a solver knows.
    Use use = Use::Other;
    std::shared_ptr<const Language> language;  // Of InLanguage, which `text` names.
};

Formula truth(bool value);
Formula number(std::int64_t value, std::string standsFor = {});
Formula text(std::string value);

// Variables of one name are one variable. A name may be any text.
Formula boolVariable(std::string name, Formulas preferred = {});
Formula intVariable(std::string name, std::optional<std::int64_t> least = {}, std::optional<std::int64_t> most = {},
                    Formulas preferred = {});
Formula stringVariable(std::string name, Formulas preferred = {});

Formula allOf(const Formulas& operands);
Formula anyOf(const Formulas& operands);
Formula operator!(const Formula& operand);
Formula operator&&(const Formula& left, const Formula& right);
Formula operator||(const Formula& left, const Formula& right);
Formula implies(const Formula& premise, const Formula& conclusion);
Formula choose(const Formula& condition, const Formula& ifTrue, const Formula& ifFalse);
// The variables must occur nowhere else in a query, except under another ForAll.
// Throws Undecided if something in the body might depend on them unseen.
Formula forAll(const Formulas& variables, const Formula& body);

// Over one variable of the sort Element or Set, which unknown functions may read. Only isSatisfiable takes the result.
Formula forEvery(const Formula& variable, const Formula& body);

Formula operator==(const Formula& left, const Formula& right);
Formula operator!=(const Formula& left, const Formula& right);
Formula operator<=(const Formula& left, const Formula& right);
Formula operator<(const Formula& left, const Formula& right);
Formula operator>=(const Formula& left, const Formula& right);
Formula operator>(const Formula& left, const Formula& right);

Formula operator+(const Formula& left, const Formula& right);
Formula operator-(const Formula& left, const Formula& right);
Formula scale(std::int64_t factor, const Formula& operand);
Formula floorDivide(const Formula& dividend, std::int64_t positiveDivisor);

Formula concatenate(const Formulas& parts);  // Two or more.
Formula startsWith(const Formula& whole, const Formula& part);
Formula endsWith(const Formula& whole, const Formula& part);
Formula contains(const Formula& whole, const Formula& part);

Formula lengthOf(const Formula& string);
Formula isIn(const Formula& string, std::shared_ptr<const Language> language, std::string name);

// An index into a stored list, whose length is the variable. To a solver it is the index. In a model, the items that
// no query speaks of are copies of one that it does.
Formula slot(const Formula& index, const Formula& length);

// A purely Boolean counter, which solvers handle far better than a sum.
Formula atLeast(std::size_t count, const Formulas& operands);

// While one lives, each constant that folding makes on this thread remembers the operation that it came from.
class KeepFolds {
public:
    explicit KeepFolds(bool keep);
    KeepFolds(const KeepFolds&) = delete;
    KeepFolds(KeepFolds&&) = delete;
    KeepFolds& operator=(const KeepFolds&) = delete;
    KeepFolds& operator=(KeepFolds&&) = delete;
    ~KeepFolds();

private:
    bool keptBefore_;
};

// A constant with its remembered operations put back, so that a solver can do the folding again.
Formula unfolded(const Formula& formula);

// In order of first occurrence, each after those in its arguments, and without those that a ForAll binds.
Formulas freeVariablesOf(const Formula& formula);
// The same, with the slots among them.
Formulas leavesOf(const Formula& formula);
// Whether it has a term of the sort Element or Set.
bool rangesOverAnySize(const Formula& formula);
Formula boundsOf(const Formula& variable);

// Lets the model's kernels build formulas.
struct SymbolicScalars {
    using Bool = Formula;
    using Int = Formula;
    static Bool truth(bool value) { return smt::truth(value); }
    static Int number(std::int64_t value) { return smt::number(value); }
    static Int choose(const Bool& condition, const Int& ifTrue, const Int& ifFalse) {
        return smt::choose(condition, ifTrue, ifFalse);
    }
};
using SymbolicLogic = model::Finite<SymbolicScalars>;

}  // namespace cac::smt
