#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/expression/tree.hpp"

// What is known of a term's values before it is evaluated.
namespace cac {

// Json may be any value. Unresolved is none at all: the item of an empty list, or a term that already has an error.
// Both fit anywhere. A path is a String.
struct StaticType {
    Kind kind = Kind::Unresolved;
    const ValueType* declared = nullptr;      // Always there for an Object.
    std::shared_ptr<const StaticType> inner;  // Of a List, a Map or an Optional.

    [[nodiscard]] bool fitsAnywhere() const { return kind == Kind::Json || kind == Kind::Unresolved; }
    [[nodiscard]] bool mayBe(Kind wanted) const;
    // The type of what it holds; of something that may be anything, the same.
    [[nodiscard]] StaticType held() const;
};

StaticType staticTypeOf(const ValueType& declared);
StaticType containerOf(Kind kind, StaticType inner);

// Whether a value of one can equal a value of the other.
bool canMeet(const StaticType& left, const StaticType& right);
// The narrowest type that holds both.
StaticType unionOf(const StaticType& left, const StaticType& right);

// As in "list of int".
std::string describe(const StaticType& type);

// The kinds that an operator or function takes, and the one that it then gives.
struct Signature {
    std::vector<Kind> operands;
    Kind result;
};
std::vector<Signature> signaturesOf(const Term& term);

}  // namespace cac
