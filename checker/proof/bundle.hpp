#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checker/calculus/calculus.hpp"
#include "checker/claims/prover.hpp"

// A bundle's contents, as a function of what was checked. The audit works them out again.
namespace cac::proof {

using Files = ByName<std::string>;  // By path within the bundle.

// Raise this with any change to the claims, their assumptions, formulas or cases, and keep deriving the older ones.
constexpr int encodingVersion = 1;

// What a bundle is about. Each kind has the one member that it needs.
struct Subject {
    enum class Kind { Policy, Calculus, Cut };
    Kind kind = Kind::Policy;
    PolicyPointer policy;
    CalculusBounds bounds;
    Document panel;
};
constexpr std::array<std::string_view, 3> subjectKindNames{"policy", "calculus", "cut"};
constexpr std::string_view policyFile = "policy.json";
constexpr std::string_view panelFile = "panel.json";

// One claim: the panel's cut, with both halves if evidence is kept. Throws BadInput if its sources cannot meet its
// rule.
Report proveCutOf(const Document& panel, const ProverOptions& options);

// Those that reached a solver; folding constants settled the others.
std::vector<const SmtQuery*> solvedQueriesOf(const Claim& claim);
std::string scriptOf(const Claim& claim, const SmtQuery& query);

// Everything, the manifest included. The bytes depend on no time, path or machine.
Files filesOf(const Subject& subject, const Report& report, bool strict);

}  // namespace cac::proof
