#pragma once

#include "properties/generators/policies.hpp"

// Whole cases, aimed at the edges: ties, the last millisecond, shared roots, retractions.
namespace cac::properties {

// Reaches every row of admission, with several obligations, little evidence, and sometimes a dispatch.
Case admissionCase(Tape& tape);
// Mostly a permit under an envelope, and then a variant at dispatch.
Case dispatchCase(Tape& tape);
// Always reaches discharge, of one obligation with more sources, dissent, priorities and mostly a cut.
Case quorumCase(Tape& tape);
// A cut requirement and receipts that all tie, so that every choice falls to the witness search.
Case searchCase(Tape& tape);
// Structured arguments, prohibitions, the time, reported values and latestOnly, at admission and at dispatch.
Case rulesCase(Tape& tape);
// For admission, a quorum or a search.
Case anyCase(Tape& tape);

// A receipt from this source that is eligible for any obligation, if the source may attest the class at all.
Receipt freshReceipt(const Case& given, const std::string& source, const std::string& evidenceClass, Values claim);

}  // namespace cac::properties
