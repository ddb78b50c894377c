#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

// The kernels are written once, over a Logic. With plain bools and ints that text runs as the specification; with a
// solver's terms the same text is what check-calculus proves things about. So a kernel never branches on a Bool, and
// it ranges over things only through the functions below, which a solver may also take for ranges of any size.
namespace cac::model {

template <typename Scalars>
struct Finite : Scalars {
    using Bool = typename Scalars::Bool;
    using Int = typename Scalars::Int;
    using Index = std::size_t;
    template <typename T>
    using Range = std::vector<T>;

    template <typename T, typename Test>
    static Bool any(const Range<T>& range, const Test& test) {
        Bool result = Scalars::truth(false);
        for (const auto& element : range) result = result || test(element);
        return result;
    }
    template <typename T, typename Test>
    static Bool all(const Range<T>& range, const Test& test) {
        return !any(range, [&](const auto& element) { return !test(element); });
    }

    template <typename T, typename Term>
    static Int sum(const Range<T>& range, const Term& term) {
        Int result = Scalars::number(0);
        for (const auto& element : range) result = result + term(element);
        return result;
    }
    template <typename T, typename Test>
    static Int count(const Range<T>& range, const Test& test) {
        return sum(range,
                   [&](const T& one) { return Scalars::choose(test(one), Scalars::number(1), Scalars::number(0)); });
    }
    static Int size(const Range<Index>& set) { return Scalars::number(static_cast<std::int64_t>(set.size())); }
    // Each value is counted where it first appears.
    template <typename Key>
    static Int distinct(const Range<Index>& set, const Key& key) {
        return count(set, [&](Index i) {
            return !any(set, [&](Index j) { return Scalars::truth(j < i) && key(j) == key(i); });
        });
    }
    template <typename T, typename Term>
    static Int least(Int atMost, const Range<T>& range, const Term& term) {
        for (const auto& element : range) atMost = Scalars::choose(term(element) < atMost, term(element), atMost);
        return atMost;
    }

    template <typename T, typename Make>
    static auto map(const Range<T>& range, const Make& make) {
        Range<decltype(make(range.front()))> made;
        for (const auto& element : range) made.push_back(make(element));
        return made;
    }
    template <typename T>
    static Range<T> join(Range<T> first, const Range<T>& second) {
        first.insert(first.end(), second.begin(), second.end());
        return first;
    }
    // Of the indices into the range.
    template <typename T>
    static Range<Range<Index>> nonEmptySubsets(const Range<T>& range) {
        Range<Range<Index>> subsets;
        for (Index i = 0; i != range.size(); ++i) {
            Range<Range<Index>> withIt = join({{}}, subsets);
            for (Range<Index>& subset : withIt) subset.push_back(i);
            subsets = join(subsets, withIt);
        }
        return subsets;
    }
};

struct PlainScalars {
    using Bool = bool;
    using Int = std::int64_t;
    static Bool truth(bool value) { return value; }
    static Int number(std::int64_t value) { return value; }
    static Int choose(Bool condition, Int ifTrue, Int ifFalse) { return condition ? ifTrue : ifFalse; }
};
using ConcreteLogic = Finite<PlainScalars>;

template <typename Logic, typename T>
using RangeOf = typename Logic::template Range<T>;
template <typename Logic>
using SetOf = RangeOf<Logic, typename Logic::Index>;

// The definitions of a kernel are virtual, so that check-calculus can weaken one and show a case that it gets wrong.
struct Definitions {
    Definitions() = default;
    Definitions(const Definitions&) = delete;
    Definitions(Definitions&&) = delete;
    Definitions& operator=(const Definitions&) = delete;
    Definitions& operator=(Definitions&&) = delete;
    virtual ~Definitions() = default;
};

}  // namespace cac::model
