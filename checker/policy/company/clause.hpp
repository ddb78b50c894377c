#pragma once

#include <string>
#include <vector>

#include "checker/policy/company/state.hpp"

// What dispatches must keep true: the stated invariants, and all that is declared of a written fact.
namespace cac::checks {

struct Clause {
    enum class Kind { Stated, Assumed, Type, Rise, Fall, Freeze };
    // A stated invariant may hold only because a stronger one does, which counts its totals otherwise. The two are the
    // same while nothing runs.
    enum class Counting {
        AsDeclared,
        WithRunning,     // A total of the succeeded also takes in those that still may.
        WithoutPending,  // A total leaves out those that have not landed.
    };

    Kind kind = Kind::Stated;
    Names invariants;         // That it is part of.
    std::string declaration;  // As Laws knows it.
    Offset offset = 0;
    NameSet facts;  // That it reads.
    NameSet totals;
    const Term* term = nullptr;  // Stated, Assumed or Freeze.
    std::string fact;            // Type, Rise, Fall or Freeze.
    Counting counting = Counting::AsDeclared;

    [[nodiscard]] bool isStrengthening() const { return counting != Counting::AsDeclared; }
};

std::vector<Clause> clausesOf(const smt::PolicyIndex& index);

// Whether the action's effects, or its place in a total, can break the clause.
bool bearsOn(const smt::PolicyIndex& index, const Action& action, const Clause& clause);

// Of a clause that is stated or assumed.
smt::Formula holdsAt(const smt::Encoder& encoder, const Clause& clause, const State& state, const Keys& keys);

// This landing breaks the clause for the things that `keys` names.
smt::Formula isBrokenBy(const smt::Encoder& encoder, const Clause& clause, const Landing& landing, const State& before,
                        const State& after, const Keys& keys);

// What is true of totals by their meaning alone: one that takes in another is no less, part by part.
smt::Formula talliesAreNested(const smt::Surroundings& around, const State& state, const Keys& keys);

// That, `assume`, and each stated clause among the laws that is not in doubt.
smt::Formula lawsHoldAt(const Laws& laws, const std::vector<Clause>& clauses, const State& state, const Keys& keys);

}  // namespace cac::checks
