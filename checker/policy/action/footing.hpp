#pragma once

#include <functional>
#include <vector>

#include "checker/policy/shared/context.hpp"
#include "checker/policy/shared/laws.hpp"

// Which obligations and invariants a proof of safety may lean on.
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

// The gateway accepts an unsafe dispatch that runs alone, on true evidence, no older than any horizon given for it.
smt::Formula driftsUnsafe(const Laws& laws, const Action& action, const Footings* soundOnly = nullptr,
                          const std::map<std::size_t, Millis>& horizons = {});

// What can go wrong under some laws.
using Harm = std::function<smt::Formula(const Laws&)>;

// With the invariants around the action only if `harm` is possible without them, as they can tie it to all the policy.
Laws lawsAgainst(Context& context, const Action& action, const Harm& harm);

// The first invariant in doubt without which `harm` is possible. Under the laws as they are, it is not.
std::optional<std::string> doubtLeanedOn(Context& context, Claim& claim, const Laws& laws, const Doubts& doubts,
                                         const Harm& harm);

// If there is one, this skips the claim and returns false.
bool standsOnProvedInvariants(Context& context, Claim& claim, const Laws& laws, const Doubts& doubts, const Harm& harm);

}  // namespace cac::checks
