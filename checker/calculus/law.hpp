#pragma once

#include <functional>
#include <string>
#include <type_traits>
#include <vector>

#include "checker/calculus/any_size.hpp"
#include "checker/claims/prover.hpp"

// A statement that is written once over a Logic, searched for a counterexample at small sizes, and proved for all.
namespace cac::theorems {

template <typename Logic>
constexpr bool isAnySize = std::is_same_v<Logic, AnySize>;

// Makes the things of which a statement knows nothing. Those of an element of a range are its own.
template <typename Logic>
struct Unknowns {
    std::size_t size = 0;  // Of each range, unless the Logic is AnySize.
    std::string prefix;
    smt::Formulas arguments;
    smt::Formula self = smt::number(0);  // Equal only for the same element of a range.

    [[nodiscard]] smt::Formula flag(const std::string& name, const smt::Formulas& more = {}) const {
        return of(smt::Sort::Bool, name, more);
    }
    [[nodiscard]] smt::Formula integer(const std::string& name, const smt::Formulas& more = {}) const {
        return of(smt::Sort::Int, name, more);
    }
    // Can be compared with the `self` of elements.
    [[nodiscard]] smt::Formula element(const std::string& name) const {
        return of(isAnySize<Logic> ? smt::Sort::Element : smt::Sort::Int, name, {});
    }
    [[nodiscard]] Unknowns part(const std::string& name) const { return {size, prefix + name + ".", arguments, self}; }

    template <typename Make>
    [[nodiscard]] auto range(const std::string& name, const Make& make) const {
        model::RangeOf<Logic, decltype(make(*this))> made;
        if constexpr (isAnySize<Logic>) {
            const auto at = [parent = part(name)](const smt::Formula& one) {
                Unknowns own = parent;
                own.arguments.push_back(own.self = one);
                return own;
            };
            made.parts.push_back({smt::Sort::Element, [at](const smt::Formula& one) { return at(one).flag("exists"); },
                                  [at, make](const smt::Formula& one) { return make(at(one)); }});
        } else {
            for (std::size_t i = 0; i < size; ++i)
                made.push_back(make(Unknowns{size, prefix + name + std::to_string(i + 1) + ".", {}, termOf(i)}));
        }
        return made;
    }
    [[nodiscard]] model::SetOf<Logic> indices(const std::string& name) const {
        return range(name, [](const Unknowns& one) {
            if constexpr (isAnySize<Logic>) {
                return one.self;
            } else {
                return static_cast<std::size_t>(one.self->number);
            }
        });
    }
    [[nodiscard]] smt::Formula flagOfSet(const std::string& name, const model::SetOf<Logic>& set) const {
        if constexpr (isAnySize<Logic>) {
            return flag(name, {set.identity.value()});
        } else {
            std::string members;
            for (const std::size_t member : set) members += "." + std::to_string(member + 1);
            return flag(name + members);
        }
    }

    static smt::Formula termOf(std::size_t index) { return smt::number(static_cast<std::int64_t>(index)); }
    static smt::Formula termOf(const smt::Formula& index) { return index; }

private:
    [[nodiscard]] smt::Formula of(smt::Sort sort, const std::string& name, const smt::Formulas& more) const {
        smt::Formulas all = arguments;
        all.insert(all.end(), more.begin(), more.end());
        return applied(sort, prefix + name, std::move(all));
    }
};

struct Law {
    struct Part {
        std::string text;
        smt::Formula holds;
    };
    smt::Formula premises = smt::truth(true);
    std::vector<Part> conclusions;
    // True since ranges are finite, which AnySize cannot say. Each is proved at the small sizes, and taken for the
    // rest.
    std::vector<Part> byFiniteness;
    smt::Formula instance = smt::truth(true);  // The premises must be able to hold even here, where they matter most.

    void conclude(std::string text, smt::Formula holds) { conclusions.push_back({std::move(text), std::move(holds)}); }
    // `defined` holds exactly when all the parts do. Each direction, and each part, is a conclusion of its own.
    void define(const std::string& subject, const smt::Formula& defined, const std::vector<Part>& parts);
};

struct LawInEachLogic {
    std::function<Law(const Unknowns<smt::SymbolicLogic>&)> bounded;
    std::function<Law(const Unknowns<AnySize>&)> anySize;
};
template <typename Generic>
LawInEachLogic inEachLogic(const Generic& state) {
    return {state, state};
}

// False, with the claim refuted, if a conclusion fails at a small size. Throws smt::Undecided if the premises cannot
// hold.
bool holdsAtSmallSizes(Claim& claim, Prover& prover,
                       const std::function<Law(const Unknowns<smt::SymbolicLogic>&)>& state);

// The whole proof of a theorem, whose text becomes the message.
void proveForAllSizes(Claim& claim, Prover& prover, const std::string& theorem, const LawInEachLogic& law);
// For a theorem that a search with counterexamples has just proved within its bounds.
void extendToAllSizes(Claim& claim, Prover& prover, const LawInEachLogic& law);

}  // namespace cac::theorems
