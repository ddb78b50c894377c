#pragma once

#include <optional>
#include <vector>

#include "core/policy/bit_set.hpp"
#include "core/policy/policy.hpp"

// The two reachability questions of a policy, answered once at load.
namespace cac {

// For each root and component, the roots that it reaches, as indices into Topology::roots.
using ExposureMap = ByName<BitSet>;
ExposureMap exposuresOf(const Topology& topology);

// The roots that `names` reach. Unknown if there are no names, or one is outside the topology.
std::optional<BitSet> exposureOf(const ExposureMap& exposures, const Names& names);

// A shortest chain of dependencies from one of `names` to `root`, both included; empty if there is none.
Names pathToRoot(const Topology& topology, const Names& names, const std::string& root);

struct RiskOrder {
    std::vector<BitSet> atOrAbove;  // For each level.
    std::optional<Level> greatest;  // The first such level, if several are equivalent.

    [[nodiscard]] bool atMost(Level lower, Level upper) const { return atOrAbove[lower].contains(upper); }
};
RiskOrder orderOf(const RiskScale& scale);

}  // namespace cac
