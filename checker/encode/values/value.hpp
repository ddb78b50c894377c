#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "checker/encode/formula.hpp"
#include "core/leaves/value.hpp"

// Values of the expression language as formulas:
//  - a double is its rank among the finite doubles, and a time or a duration is its milliseconds;
//  - a literal or enum string is a list of cases;
//  - a string that only meets literals, or is tested for equality, is an integer code, as Z3's string theory is weak;
//  - any other string is an SMT string;
//  - a list is a length and a function of the index, and a map is a list of keys and a function of the key;
//  - what may be of several kinds, or one of several containers, is Json: a list of alternatives.
namespace cac::smt {

struct Compound;

enum class Trait {
    None,
    Path,
    Fractional,  // A double that equals no int of a document.
};

struct Symbolic {
    Kind kind = Kind::Bool;  // Never Path or Object.
    Formula known = truth(true);
    Formula value;                                       // Of a scalar, unless it is a list of cases.
    std::vector<std::pair<Formula, std::string>> cases;  // Exactly one condition holds.
    std::int64_t least = 0;  // An int, a time or a duration lies within these wherever it is known.
    std::int64_t most = 0;
    Trait trait = Trait::None;
    std::shared_ptr<const Compound> compound;
};
using Symbolics = std::vector<Symbolic>;
using Alternatives = std::vector<std::pair<Formula, Symbolic>>;

struct Item {
    Formula kept = truth(true);  // A filter leaves its list's indexes as they are.
    Symbolic value;
    std::optional<Symbolic> key;  // Of the map that it came from.
};

// Items at the indexes from 0 to below `count`. At any other, `at` gives something of no meaning.
struct Run {
    Formula count;
    std::int64_t most = 0;
    std::function<Item(const Formula& index)> at;
    bool keepsAll = true;
};

struct Compound {
    Alternatives alternatives;  // Of Json. Where it is known exactly one holds, and that is no Json.
    std::vector<Run> runs;      // The items of a list, or the keys of a map.
    bool byKey = false;         // Their order is that of their keys, and not of their indexes.
    std::function<Symbolic(const Symbolic& key)> at;  // Of a map. Known where it has the key.
    std::optional<Symbolic>
        inner;  // What an optional holds, known where it does; a string before its case was changed.
    bool toUpper = false;
    // Only of a container that is a variable, or part of one.
    std::string declared;
    std::string family;  // Within which equal values, and no others, have one identity. A closed object is of none.
    std::optional<Formula> identity;
};

inline Formula isTrue(const Symbolic& condition) { return condition.known && condition.value; }
inline Formula isFalse(const Symbolic& condition) { return condition.known && !condition.value; }

Symbolic conditionOf(Formula value, Formula known = truth(true));
Symbolic compoundOf(Kind kind, Compound compound, Formula known = truth(true));
Symbolic constantOf(const Value& typed);
Symbolic nothing();  // Never known.
Symbolic knownOnlyIf(const Formula& condition, Symbolic value);
Symbolic takenAsKnown(Symbolic value);

bool isContainer(Kind kind);
bool isTextual(const Symbolic& value);
std::optional<Value> scalarIfConstant(const Symbolic& value);
Alternatives alternativesOf(const Symbolic& value);

// Non-negative doubles are ordered as their bits are, with no gaps; -0.0 and 0.0 share rank 0.
std::int64_t rankOf(double value);
double doubleAt(std::int64_t rank);

// The least (sign −1) or greatest value of an int or double type, as it is encoded.
std::int64_t boundOf(const ValueType& type, int sign);
// Equal only for types that hold the same values.
std::string signatureOf(const ValueType& type);

}  // namespace cac::smt
