#pragma once

#include <set>
#include <string>
#include <vector>

#include "checker/encode/policy_index.hpp"

// The corner of the world that a query needs: some facts and totals, and what the policy says of them.
namespace cac::smt {

struct Surroundings {
    NameSet facts;  // With all that `assume` and `frozenWhen` tie to them.
    NameSet totals;
    std::vector<const Term*> assumptions;
    std::set<std::size_t> invariants;  // By index in the policy.
    std::vector<std::pair<std::string, std::string>>
        nested;  // The first total counts nothing that the second does not.
};

// How far invariants are followed. A proof may leave any out; an example must keep all that are connected.
enum class Reach { None, Near, All };

Surroundings surroundingsOf(const PolicyIndex& index, const NameSet& facts, const NameSet& totals, Reach reach);
Surroundings surroundingsOf(const PolicyIndex& index, const Action& action, Reach reach);

// Whatever came of them, `outer` takes in each dispatch that `inner` does, by the same amount and for no less time.
bool takesIn(const Total& outer, const Total& inner);

}  // namespace cac::smt
