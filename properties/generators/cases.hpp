#pragma once

#include "properties/generators/policies.hpp"

// Whole cases, aimed at the edges: ties, the last millisecond, shared roots, retractions.
namespace cac::properties {

// Reaches every row of admission, with several obligations, little evidence, and sometimes a dispatch.
Case admissionCase(Tape& tape);
// Always reaches discharge, of one obligation with more sources and mostly a cut: the hard part of core's searches.
Case quorumCase(Tape& tape);
// Either kind.
Case anyCase(Tape& tape);

// A receipt from this source that is eligible for any obligation, if the source may attest the class at all.
Receipt freshReceipt(const Case& given, const std::string& source, const std::string& evidenceClass, Values claim);

}  // namespace cac::properties
