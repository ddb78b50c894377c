#pragma once

#include <cstdint>
#include <functional>

#include "checker/cases/case.hpp"
#include "core/policy/decision.hpp"

namespace cac::bench {

// Evidence for one obligation, with dissent, mixed priorities and ages, shared principals and overlapping exposure.
struct Workload {
    std::size_t sources = 0;
    std::size_t receipts = 0;  // Dealt to the sources in turn.
    std::size_t threshold = 1;
    std::size_t minCut = 0;  // None means no EFD requirement.
    std::size_t roots = 1;
    std::size_t rootsPerSource = 1;
    std::size_t dissentPercent = 15;
    bool mixed = true;  // Otherwise all priorities and times tie, which leaves the most to the search.
    std::uint32_t seed = 1;
};
Case caseOf(const Workload& workload);

// From the receipts to the canonical witness. These throw rather than time a search that gave up.
std::function<Discharge()> dischargeInCore(const Case& given);
std::function<Discharge()> dischargeInModel(const Case& given);

// Any two of `size` voters with a root each: the paper's sweep of cuts.
Panel disjointPanel(std::size_t size);
// The lines of the affine space of three dimensions over three elements: the Steiner covering problem of order 27.
Panel steiner27();

}  // namespace cac::bench
