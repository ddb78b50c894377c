#pragma once

#include "checker/cases/case.hpp"
#include "properties/tape/tape.hpp"

// Cases about effects, locks, totals and invariants. They have a vocabulary of their own, which no other family sees.
namespace cac::properties {

// One admission with totals and earlier writes, and mostly a dispatch, perhaps of a variant.
Case totalsCase(Tape& tape);
// Up to five dispatches, interleaved with each other and with drift.
Case runCase(Tape& tape);

}  // namespace cac::properties
