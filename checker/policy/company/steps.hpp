#pragma once

#include <string_view>
#include <vector>

#include "checker/policy/company/flight.hpp"

// One step of a run, from any state in which all that is believed holds. Each formula says that the step goes wrong.
namespace cac::checks {

enum class Step { Commit, Land, End };
std::string_view verbOf(Step step);
std::vector<Step> stepsThatBearOn(const smt::PolicyIndex& index, const Action& action, const Clause& clause);

// `laws` are those around the clause.
smt::Formula stepBreaks(Step step, const Flight& flight, const Stake& stake, const Clause& clause, const Laws& laws,
                        const std::vector<Clause>& clauses);
smt::Formula driftBreaks(const Clause& clause, const Laws& laws, const std::vector<Clause>& clauses);

smt::Formula landsUnsafe(const Flight& flight, const Stake& stake, const std::vector<Clause>& clauses);

// Another dispatch lands, at some time before one that the gateway accepts does.
struct Overlap {
    smt::Formula happens;
    smt::World before;  // As the one that waits sees it.
    smt::World after;
};
Overlap overlapOf(const Flight& waiting, const Stake& waitingStake, const Flight& landing, const Stake& landingStake,
                  const std::vector<Clause>& clauses);

}  // namespace cac::checks
