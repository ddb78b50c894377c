#pragma once

#include <functional>
#include <vector>

#include "checker/claims/prover.hpp"

namespace cac::checks {

// One step of a JSON Patch. A path that ends in "-" appends to a list. The last list or object is created if it is
// absent.
struct Edit {
    Names path;
    std::optional<Node> value;  // Nothing removes the member.
};

struct Remedy {
    std::string description;
    std::vector<Edit> edits;
};

// Small edits that might mend a finding. None lowers a cut or widens what a source may attest.
std::vector<Remedy> remediesFor(const LoadedPolicy& policy, const Claim& finding);

// The same for `interference` and `invariant`, narrowest first.
std::vector<Remedy> remediesForRun(const LoadedPolicy& policy, const Claim& finding);

// Applies the edits to the document, and returns them as RFC 6902.
Node applyEdits(Node& document, const std::vector<Edit>& edits);

// Gives each finding the remedies after which `recheck` no longer finds it, finds nothing new and proves no less,
// and each risk level that could be admitted still can.
void suggestRepairs(Report& report, Prover& prover,
                    const std::function<std::vector<Claim>(const PolicyPointer&)>& recheck);

}  // namespace cac::checks
