#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "checker/encode/formula.hpp"

// The Logic in which a kernel is proved for all sizes. A range is an unknown part of a sort that has any number of
// values, and `any` and `all` are true quantifiers over it.
namespace cac::theorems {

// The value at these arguments of the unknown function of this name.
smt::Formula applied(smt::Sort sort, std::string name, smt::Formulas arguments);

template <typename T>
struct Family {
    struct Part {
        smt::Sort sort;
        std::function<smt::Formula(const smt::Formula&)> has;
        std::function<T(const smt::Formula&)> at;
    };
    std::vector<Part> parts;
    std::optional<smt::Formula> identity;  // Of one of the subsets of a range.

    T operator[](const smt::Formula& index) const { return parts.front().at(index); }
};

// A variable for one quantifier. Its name is its depth, so none that is in use is captured.
class Bound {
public:
    explicit Bound(smt::Sort sort);
    Bound(const Bound&) = delete;
    Bound(Bound&&) = delete;
    Bound& operator=(const Bound&) = delete;
    Bound& operator=(Bound&&) = delete;
    ~Bound();

    const smt::Formula variable;
};

// Counts, sums and minima are unknown numbers, of which a solver is told only what is said here.
struct AnySize : smt::SymbolicScalars {
    using Index = smt::Formula;
    template <typename T>
    using Range = Family<T>;

    template <typename T, typename Test>
    static Bool all(const Range<T>& range, const Test& test) {
        smt::Formulas each;
        for (const auto& part : range.parts) {
            const Bound one(part.sort);
            const Bool has = part.has(one.variable);
            each.push_back(smt::forEvery(one.variable, smt::implies(has, test(part.at(one.variable)))));
        }
        return smt::allOf(each);
    }
    template <typename T, typename Test>
    static Bool any(const Range<T>& range, const Test& test) {
        return !all(range, [&](const T& element) { return !test(element); });
    }

    static Int size(const Range<Index>& set) { return applied(smt::Sort::Int, "size", {set.identity.value()}); }
    // The key must be an unknown function of the index.
    template <typename Key>
    static Int distinct(const Range<Index>& set, const Key& key) {
        const Bound one(smt::Sort::Element);
        return applied(smt::Sort::Int, "distinct " + key(one.variable)->text, {set.identity.value()});
    }
    template <typename T, typename Term>
    static Int least(const Int& atMost, const Range<T>& range, const Term& term) {
        Int found = freshNumber("least");
        note(found <= atMost && all(range, [&](const T& one) { return found <= term(one); }));
        note(found == atMost || any(range, [&](const T& one) { return found == term(one); }));
        return found;
    }
    // See sumsGrowOnlyAt.
    template <typename T, typename Term>
    static Int sum(const Range<T>& range, const Term& term) {
        const auto& part = range.parts.front();
        const Bool has = part.has(summand());
        return noteSum(choose(has, term(part.at(summand())), number(0)));
    }

    template <typename T, typename Make>
    static auto map(const Range<T>& range, const Make& make) {
        Range<decltype(make(range[Index()]))> made;
        for (const auto& part : range.parts)
            made.parts.push_back(
                {part.sort, part.has, [make, at = part.at](const Index& index) { return make(at(index)); }});
        return made;
    }
    template <typename T>
    static Range<T> join(Range<T> first, const Range<T>& second) {
        for (const auto& part : second.parts) first.parts.push_back(part);
        return first;
    }
    // That they are not empty, and that there are enough of them, is left for a theorem to say.
    template <typename T>
    static Range<Range<Index>> nonEmptySubsets(const Range<T>& range) {
        const auto subset = [has = range.parts.front().has](const Index& set) {
            const auto isMember = [has, set](const Index& one) {
                return has(one) && applied(smt::Sort::Bool, "holds", {set, one});
            };
            return Range<Index>{{{smt::Sort::Element, isMember, std::identity()}}, set};
        };
        return {
            {{smt::Sort::Set, [](const Index& set) { return applied(smt::Sort::Bool, "is a set", {set}); }, subset}}};
    }

    // Of any two sums so far: if no term of one is greater, but that at `index` by at most `amount`, neither is the
    // sum.
    static void sumsGrowOnlyAt(const Index& index, const Int& amount);
    // All that was said of counts, sums and minima on this thread since the last call.
    static Bool takeNotes();

private:
    static Index summand();
    static Int freshNumber(const std::string& kind);
    static Int noteSum(Int term);
    static void note(Bool fact);
};

}  // namespace cac::theorems
