#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "core/policy/bit_set.hpp"
#include "core/policy/policy.hpp"

namespace cac {

// A coalition rule over numbered members, of which at most one for each source is ever chosen.
struct Quorum {
    std::size_t threshold = 1;
    BitSet members;
    std::vector<Quorum> groups;
    bool entriesOverlap = false;  // Two entries of this list mention one member.
};

// `sourceOfMember` gives each member's source id.
Quorum quorumOf(const CoalitionRule& rule, const std::vector<std::string_view>& sourceOfMember);

bool meets(const Quorum& quorum, const BitSet& members);

// Every member that the rule mentions.
BitSet membersOf(const Quorum& quorum);

// A lower bound on how many of `available` must join `held` to meet the rule; nothing if all of them fall short.
// It is exact unless entries overlap. The two sets must be disjoint.
std::optional<std::size_t> shortfall(const Quorum& quorum, const BitSet& held, const BitSet& available);

}  // namespace cac
