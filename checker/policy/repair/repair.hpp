#pragma once

#include <functional>
#include <vector>

#include "checker/claims/claim.hpp"

namespace cac::checks {

// One step of a JSON Patch. A path that ends in "-" appends to a list, and creates it if it is absent.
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

// Applies the edits to the document, and returns them as RFC 6902.
Node applyEdits(Node& document, const std::vector<Edit>& edits);

// Gives each finding the remedies after which `recheck` no longer finds it, and finds nothing new.
void suggestRepairs(Report& report, const std::function<std::vector<Claim>(const PolicyPointer&)>& recheck);

}  // namespace cac::checks
