#pragma once

#include "checker/proof/recheck.hpp"

// A bundle's manifest, held against the report that its subject gives today.
namespace cac::proof {

// Of today's encoding: each claim, file and word must be the same.
void compareExactly(const Node& manifest, const Files& files, const Report& derived, const Files& derivedFiles,
                    Recheck& recheck, Audit& audit);

// Of an earlier encoding: each claim must still stand.
void compareWithEarlier(const Node& manifest, const Report& derived, Audit& audit);

// As in `expiry of the obligation "fresh"`.
std::string nameOfClaim(const Node& claim);

}  // namespace cac::proof
