#pragma once

#include <functional>
#include <vector>

#include "checker/policy/shared/context.hpp"

// Which obligations a proof of safety may lean on.
namespace cac::checks {

struct Footing {
    enum class Kind {
        Sound,          // If it is satisfied, its predicate was true of this very proposal's things.
        Misbound,       // It can be satisfied by evidence about something else.
        Unsatisfiable,  // No permit is ever given where it fires.
        InDoubt,
    };
    Kind kind = Kind::Sound;
    std::string check;  // The one that says why it is not sound.
};
using Footings = std::vector<Footing>;  // By index in the policy.

// No required obligation of this kind fires.
smt::Formula avoids(const smt::Situation& situation, const Footings& footings, Footing::Kind kind);

// `predicates` holds, for each required obligation, that its evidence is true. They rule out `unsafe` together.
// Unless those of sound obligations do so alone, this skips the claim, or leaves it inconclusive, and returns false.
bool standsOnSoundEvidence(Context& context, Claim& claim, const smt::Formula& unsafe,
                           const std::map<std::size_t, smt::Formula>& predicates, const Footings& footings);

// The conjunction of all the predicates, or of the sound ones.
smt::Formula allTrue(const std::map<std::size_t, smt::Formula>& predicates, const Footings* soundOnly = nullptr);

// Where `harm` can happen only if an unsatisfiable obligation is satisfied, this skips the claim and returns false.
bool canBePermitted(Context& context, Claim& claim, const smt::Situation& situation, const smt::Formula& harm,
                    const Footings& footings);

}  // namespace cac::checks
