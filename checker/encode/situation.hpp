#pragma once

#include <map>

#include "checker/encode/encoder.hpp"

// Situations of an action, their risk, and the obligations that fire in them.
namespace cac::smt {

// For each coordinate and each of its levels, whether the risk is at that level.
using SymbolicRisk = PerCoordinate<Formulas>;

SymbolicRisk freshRisk(const Encoder& encoder, const Action& action, const std::string& role);
Formula precedes(const LoadedPolicy& policy, const SymbolicRisk& lower, const SymbolicRisk& upper);
Risk decodeRisk(const SymbolicRisk& risk, const Assignment& model);

struct SymbolicResolution {
    SymbolicRisk risk;
    Formula decided;                             // No condition that is reached is unknown, and no prohibition fires.
    std::map<std::size_t, Formula> rules;        // Whether each fires, by index in the policy.
    std::map<std::size_t, Formula> obligations;  // The same.
    std::map<std::size_t, Formula> required;     // Those of them that are not advisory.
    Formula unguarded;
    Formula forbidden;
    ByName<Symbolic> observed;  // Known where an obligation that fires reports it.
};

// Under the action's own risk unless one is given. Nothing fires in a round that is undecided, or after one.
SymbolicResolution resolve(const Encoder& encoder, const Action& action, const World& world, const Arguments& arguments,
                           const std::optional<SymbolicRisk>& given = {});

// A dispatch passes the prohibitions again, and all rules where they are read again: by default, where the policy says.
Formula passesRulesAgain(const Encoder& encoder, const Action& action, const SymbolicResolution& certified,
                         const World& live, const Arguments& arguments, std::optional<bool> rereadsAll = {});

// A variable for each total that the action reads.
ByName<Symbolic> freshTotals(const Encoder& encoder, const Action& action, const std::string& role);

// Any values may be reported in it. Only `bearsOut` ties them to a world.
struct Situation {
    const Action* action = nullptr;
    Arguments arguments;
    World world;
    Formula byOutsider;  // Proposed by none of the sources' principals, which examples prefer.
    Formula compliant;
    Formula possible;  // Compliant, within `assume`, and before the policy's end.
    SymbolicResolution resolution;
};
Situation freshSituation(const Encoder& encoder, const Action& action, const std::string& role = "situation");
Situation situationIn(const Encoder& encoder, const Action& action, const World& world,
                      const std::string& role = "situation");

Situation underRisk(const Encoder& encoder, Situation situation, const SymbolicRisk& risk);

// The clock is taken to read no later than the year 9000. Otherwise any sum with `now` could be unknown.
constexpr Millis latestNow = 221'845'392'000'000;
// A reading of the clock since 1970, which examples prefer to be the usual one.
Symbolic freshTime(const std::string& name);
// The clock's reading leaves room for the skew before the policy ends.
Formula isInForce(const Policy& policy, const Symbolic& now);

// Decided, not unguarded, and the world bears out every required obligation and its guards.
Formula isAdmissible(const Encoder& encoder, const Situation& situation);

// ManifestCovers: the `variant`, resolved on the live facts, needs nothing beyond what `certified` discharged.
// `changed` says for each parameter whether it differs.
Formula isCovered(const Encoder& encoder, const Action& action, const SymbolicResolution& certified, const World& live,
                  const Arguments& variant, const ByName<Formula>& changed);

}  // namespace cac::smt
