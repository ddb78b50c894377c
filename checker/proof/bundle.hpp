#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checker/calculus/calculus.hpp"
#include "checker/claims/prover.hpp"

// A bundle's contents, as a function of what was checked. The audit works them out again.
namespace cac::proof {

using Files = ByName<std::string>;  // By path within the bundle.

// Raise this in each release that changes a bundle's claims, formulas, cases or words. Older encodings are not kept.
constexpr int encodingVersion = 2;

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
constexpr std::string_view reportFile = "report.html";
// The policy as its author wrote it, whose lines the report shows.
constexpr std::string_view jsonSourceFile = "source.json";
constexpr std::string_view yamlSourceFile = "source.yaml";

// One claim: the panel's cut, with both halves if evidence is kept. Throws BadInput if its sources cannot meet its
// rule.
Report proveCutOf(const Document& panel, const ProverOptions& options);

// A question that folding constants settled is written with the operations that were folded.
std::string scriptOf(const Claim& claim, const SmtQuery& query);

// Everything, the manifest included. The bytes depend on no time, path or machine.
Files filesOf(const Subject& subject, const Report& report, bool strict);

}  // namespace cac::proof
