#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "core/calculus/budget.hpp"
#include "core/policy/bit_set.hpp"
#include "core/policy/policy.hpp"

// Finds valid witnesses among candidates that already agree in polarity and on `agreeOn`.
// Exact, and never by enumerating subsets.
namespace cac {

// Source and principal ids point into the policy. Under an EFD requirement the exposure is known.
struct Candidate {
    std::string_view source;
    std::string_view principal;
    BitSet exposure;
};

// Candidates in order of preference: of two otherwise equal witnesses, the one whose sorted indices come first wins.
using Pool = std::vector<const Candidate*>;

struct Witness {
    std::vector<std::size_t> members;  // Indices into the pool, ascending.
    std::optional<std::size_t> cut;
};

struct WitnessRules {
    const SetConstraints* constraints = nullptr;
    const EfdRequirement* efd = nullptr;  // Null without a cut requirement; only then is no step spent.
    std::size_t rootCount = 0;
};
WitnessRules witnessRulesOf(const Policy& policy, const Obligation& obligation);

bool hasWitness(const WitnessRules& rules, const Pool& pool, Budget& budget);

// The largest cut, then the fewest members, then the pool's order.
std::optional<Witness> bestWitness(const WitnessRules& rules, const Pool& pool, Budget& budget);

// A witness with the fewest members from outside the first `held` candidates.
std::optional<Witness> cheapestWitness(const WitnessRules& rules, const Pool& pool, std::size_t held, Budget& budget);

}  // namespace cac
