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
    Formula decided;  // No condition that is reached is unknown. Otherwise admission aborts, and nothing fires.
    std::map<std::size_t, Formula> rules;        // Whether each fires, by index in the policy.
    std::map<std::size_t, Formula> obligations;  // The same.
    std::map<std::size_t, Formula> required;     // Those of them that are not advisory.
    Formula unguarded;
};

// Under the action's own risk unless one is given.
SymbolicResolution resolve(const Encoder& encoder, const Action& action, const World& world, const Arguments& arguments,
                           const std::optional<SymbolicRisk>& given = {});

struct Situation {
    const Action* action = nullptr;
    Arguments arguments;
    World world;
    Formula byOutsider;  // Proposed by none of the sources' principals, which examples prefer.
    Formula compliant;
    Formula possible;  // Compliant, and within `assume`.
    SymbolicResolution resolution;
};
Situation freshSituation(const Encoder& encoder, const Action& action, const std::string& role = "situation");
Situation situationIn(const Encoder& encoder, const Action& action, const World& world,
                      const std::string& role = "situation");

// Decided, not unguarded, and every required obligation's predicate and guards are true.
Formula isAdmissible(const Encoder& encoder, const Situation& situation);

// ManifestCovers: under `variant`, resolved on the live facts, nothing is needed beyond what `certified` discharged.
// `changed` says for each parameter whether it differs.
Formula isCovered(const Policy& policy, const SymbolicResolution& certified, const SymbolicResolution& variant,
                  const ByName<Formula>& changed);

// The variables of the parameters and the principal.
Formulas variablesOf(const Arguments& arguments);

}  // namespace cac::smt
