#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "checker/encode/evidence.hpp"
#include "checker/policy/shared/context.hpp"

// What an obligation's sources could say at best: each may claim anything within its class and the facts' types.
namespace cac::checks {

using smt::Side;

// What receipts of each class claim. The `agreeOn` and reported facts are common to all, unless told otherwise.
struct Claims {
    ByName<smt::World> ofClass;
    NameSet facts;
};
Claims freshClaims(const Context& context, const Obligation& obligation, const std::string& role, bool agreeing = true);

// Whether the source can give an eligible receipt on that side. Witness constraints are left aside.
smt::Formula canSay(const Context& context, const Obligation& obligation, const smt::Arguments& arguments,
                    const Claims& claims, const std::string& source, Side side);

// Those who could also stand in a witness, for this proposer.
std::vector<smt::Voter> votersOf(const Context& context, const Obligation& obligation, const smt::Arguments& arguments,
                                 const Claims& claims, Side side);

// An obligation in the situations of one action in which it fires.
struct Firing {
    const smt::Situation* situation = nullptr;
    smt::Formula fires;
};
std::vector<Firing> firingsOf(Context& context, const Obligation& obligation);

struct WitnessWanted {
    Side side = Side::Positive;
    bool withCut = true;
    std::function<bool(const std::string& source)> allowed = [](const std::string&) { return true; };
    std::optional<Firing> within;  // By default, wherever the obligation fires.
};
std::vector<smt::Voter> votersOf(const Context& context, const Obligation& obligation, const smt::Arguments& arguments,
                                 const Claims& claims, const WitnessWanted& wanted);
smt::Formula allSpeak(const std::vector<smt::Voter>& voters, const Names& sources);

// With these arguments some claims, which are fresh variables under `role`, make such a witness.
smt::Formula canBeHad(const Context& context, const Obligation& obligation, const smt::Arguments& arguments,
                      const WitnessWanted& wanted, const std::string& role, smt::Witnesses& witnesses);

// How long its receipts must stay fresh for a certificate to be used.
Millis timeNeeded(const Policy& policy, const std::string& source);
// A positive witness whose every source needs at most this long.
WitnessWanted witnessWithin(const Policy& policy, Millis horizon);

struct FoundWitness {
    Firing firing;  // Narrowed to the situations in which these sources can speak.
    Names sources;
};

// A valid witness in some situation in which the obligation fires. What shows it is filed with the claim.
std::optional<FoundWitness> findWitness(Context& context, Claim& claim, const Obligation& obligation,
                                        const WitnessWanted& wanted);

// The sources that, in some situation, could each stand in a positive witness.
Names panelistsOf(Context& context, Claim& claim, const Obligation& obligation);

Panel panelOf(const Policy& policy, const Obligation& obligation, const Names& sources);

// A line such as `fence-a → host-a → zone-a` for each member of the coalition.
std::vector<std::string> pathsOf(const AttainedCut& cut);

}  // namespace cac::checks
