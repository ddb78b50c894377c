#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include "checker/claims/prover.hpp"

// The theorems about the calculus itself, whatever the policy.
namespace cac {

struct CalculusBounds {
    std::size_t sweepVoters = 3;
    std::size_t sweepRoots = 3;
    std::size_t voters = 6;
    std::size_t roots = 6;
    std::size_t receipts = 6;
    std::size_t obligations = 3;
    std::size_t sweepCoordinates = 3;
    std::size_t sweepLevels = 3;
    std::size_t levels = 5;
    std::size_t workers = 3;
    std::size_t steps = 10;
};

// `least` leaves room for the counterexamples of the weakened calculi.
struct CalculusBoundFlag {
    std::string_view name;  // Without dashes in front.
    std::string_view help;
    std::size_t CalculusBounds::* member;
    std::size_t least;
    std::size_t most;
};

inline constexpr auto calculusBoundFlags = std::to_array<CalculusBoundFlag>({
    {"sweep-voters", "Voters in the enumerated sweep of cuts", &CalculusBounds::sweepVoters, 2, 4},
    {"sweep-roots", "Roots in the enumerated sweep of cuts", &CalculusBounds::sweepRoots, 2, 5},
    {"voters", "Voters in the symbolic theorems on cuts", &CalculusBounds::voters, 3, 9},
    {"roots", "Roots in the symbolic theorems on cuts", &CalculusBounds::roots, 3, 9},
    {"receipts", "Receipts for one obligation", &CalculusBounds::receipts, 4, 10},
    {"obligations", "Obligations in one admission", &CalculusBounds::obligations, 2, 16},
    {"sweep-coordinates", "Coordinates in the enumerated sweep of risks", &CalculusBounds::sweepCoordinates, 1, 4},
    {"sweep-levels", "Levels in the enumerated sweep of risks", &CalculusBounds::sweepLevels, 2, 5},
    {"levels", "Levels of each coordinate in the symbolic theorem on risks", &CalculusBounds::levels, 3, 32},
    {"workers", "Gateway workers that race for one certificate", &CalculusBounds::workers, 3, 8},
    {"steps", "Steps in the schedules of those workers", &CalculusBounds::steps, 8, 24},
});

// One claim for each theorem. The counterexamples of a proved one are those of its weakened calculi, named in
// the same order by its figure "cases". Throws BadInput if a bound is out of range. `only` names theorems or their
// groups.
Report checkCalculus(const CalculusBounds& bounds, const ProverOptions& options, const Names& only = {});

}  // namespace cac
