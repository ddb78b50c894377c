#pragma once

#include <optional>
#include <set>
#include <stdexcept>

#include "core/policy/policy.hpp"

// Structural epistemic fault domains: exposure D(v), decisive coalitions Γ, and the cut κ.
namespace cac::model {

// Enumeration cannot finish in reasonable time. The model then gives no answer at all.
struct TooLarge : std::runtime_error {
    TooLarge() : std::runtime_error("too large for the model to enumerate") {}
};

using NameSet = std::set<std::string>;

// The roots reachable from `names`; nothing if one of them is outside the topology.
std::optional<NameSet> rootsBehind(const Topology& topology, const Names& names);

bool meets(const CoalitionRule& rule, const NameSet& sources);

// κ: the fewest roots that touch a decisive set of the voters. Nothing if no set is decisive.
// `effort` is how many sets of roots may still be tried.
std::optional<std::size_t> cut(const CoalitionRule& rule, const ByName<NameSet>& exposures, std::size_t& effort);

// The EFD requirement, on voters whose exposure may be unknown.
bool meetsEfd(const EfdRequirement& efd, const ByName<std::optional<NameSet>>& exposures, std::size_t& effort);

constexpr std::size_t defaultEffort = 2'000'000;

}  // namespace cac::model
