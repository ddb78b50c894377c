#pragma once

#include "checker/cases/case.hpp"
#include "properties/tape/tape.hpp"

namespace cac::properties {

// What a family of cases dwells on. Chances are in percent.
struct Shape {
    std::size_t leastSources, mostSources, leastRoots, mostRoots, mostObligations, extraReceipts;
    std::size_t defects;      // Of each thing that stops a proposal before evidence is read.
    std::size_t conditions;   // Of each guard, risk case and condition on a rule.
    std::size_t badReceipts;  // Of each thing that makes a receipt count for nothing.
    std::size_t constraints;  // Of each set constraint.
    std::size_t cuts;         // That an obligation has an EFD requirement.
    std::size_t unrest;       // That there are priorities, dissent and ages. Without them, more witnesses tie.
    std::size_t envelopes;    // That the proposal names an envelope, and a variant is dispatched.
    bool realRules = false;   // It has what rules.hpp adds.
};

// Every policy has the same vocabulary, on which requests rely:
//   evidence facts  ok, lag, term, attested by the classes probe (all), audit (ok, term) and gauge (lag, term)
//   live facts      quiet, load, mode
//   actions         act (db, limit, force, note; envelope "wide") and other
// Every predicate is true on {ok: true, lag: 0}.
PolicyPointer policyOf(Tape tape, const Shape& shape);
constexpr std::size_t policyTapeLength = 1800;

constexpr Millis generatedNow = 1'000'000;

}  // namespace cac::properties
