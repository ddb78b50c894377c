#pragma once

#include "checker/calculus/paper.hpp"

// What follows from discharge as a whole. Each is stated of any kernel, so that a weakened one can be seen to fail it.
namespace cac::theorems {

template <typename Logic>
Law exclusiveOutcomesLaw(const model::Calculus<Logic>& kernel, const typename model::Calculus<Logic>::Field& field) {
    const Paper<Logic> paper{kernel.setting};
    const auto outcome = kernel.discharge(field);
    const smt::Formulas outcomes{outcome.satisfied, outcome.withheld, outcome.violated, outcome.conflict,
                                 outcome.noWitness};
    Law law{.byFiniteness = {paper.someWitnessIsBest(field)}};
    law.conclude("exactly one outcome holds", smt::anyOf(outcomes) && !smt::atLeast(2, outcomes));
    law.define("there is no witness", outcome.noWitness,
               {{"no set is valid", !Logic::any(field, [](const auto& one) { return one.valid; })}});
    return law;
}

template <typename Logic>
Law vetoLaw(const model::Calculus<Logic>& kernel, const model::SetOf<Logic>& receipts) {
    const Paper<Logic> paper{kernel.setting};
    const auto outcome = kernel.discharge(kernel.witnesses());
    Law law{.premises = paper.isVetoed(), .byFiniteness = {paper.eachReceiptIsASet(receipts)}};
    law.conclude("a veto violates the obligation", outcome.violated && !outcome.satisfied);
    return law;
}

// `level` is free, so this speaks of the priority of every valid negative witness at once.
template <typename Logic>
Law outrankingLaw(const model::Calculus<Logic>& kernel, const typename model::Calculus<Logic>::Field& field) {
    const Paper<Logic> paper{kernel.setting};
    const smt::Formula level = smt::intVariable("level");
    const auto someValidFrom = [&](Side side, const smt::Formula& lowest) {
        return Logic::any(field, [&](const auto& one) {
            return smt::truth(one.side == side) && one.valid && lowest <= paper.rankOf(one.members);
        });
    };
    Law law{.premises = kernel.discharge(field).satisfied, .byFiniteness = {paper.eachSetHasARank()}};
    law.conclude(
        "support lies strictly above any valid dissent",
        smt::implies(someValidFrom(Side::Negative, level), someValidFrom(Side::Positive, level + smt::number(1))));
    law.conclude("no dissent is imminent", !paper.hasImminentDissent());
    return law;
}

// The canonical witness is a maximal one, so a manifest has a sound entry if there is one and all are sound.
template <typename Logic>
smt::Formula hasSoundWitness(const model::Calculus<Logic>& kernel,
                             const typename model::Calculus<Logic>::Field& field) {
    const Paper<Logic> paper{kernel.setting};
    const auto isSound = [&](const auto& one) {
        return smt::truth(one.side == Side::Positive) && paper.allSay(one.members, Side::Positive) &&
               paper.given.meetsEfdRequirement(one.members);
    };
    return Logic::any(field, [](const auto& one) { return one.maximal; }) &&
           Logic::all(field, [&](const auto& one) { return smt::implies(one.maximal, isSound(one)); });
}

}  // namespace cac::theorems
