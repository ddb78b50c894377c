#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/calculus/budget.hpp"
#include "core/calculus/quorum.hpp"

// The structural cut κ: the fewest roots that touch a set of members that meets the rule.
namespace cac {

// Who is exposed to what, both ways round.
struct Exposures {
    std::vector<BitSet> rootsOfMember;
    std::vector<BitSet> membersOfRoot;
};
Exposures exposuresOf(std::vector<BitSet> rootsOfMember, std::size_t rootCount);

// Some set of at most `most` roots that decides for `members`, if there is one.
std::optional<BitSet> findFaults(const Exposures& exposures, const Quorum& quorum, const BitSet& members,
                                 std::size_t most, Budget& budget);

// A smallest such set. Nothing if the members do not meet the rule at all: that is no cut, not an infinite one.
std::optional<BitSet> minimumCut(const Exposures& exposures, const Quorum& quorum, const BitSet& members,
                                 Budget& budget);

struct PanelCut {
    Names faults;
    Names coalition;  // Touched by the faults, meets the rule, and has no member to spare.
};
std::optional<PanelCut> cutOf(const Panel& panel, Budget& budget);

}  // namespace cac
