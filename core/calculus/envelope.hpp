#pragma once

#include "core/calculus/proposal.hpp"
#include "core/expression/inspect.hpp"
#include "core/policy/load.hpp"

// When the evidence for one proposal also serves a variant of it: the paper's ManifestCovers.
namespace cac {

// The parameters in the obligation's scope, predicate and guards, and in the `per` of the facts that it reads or
// reports.
NameSet paramsNamedBy(const Policy& policy, const Obligation& obligation);

// Whether `variant` differs from the certified parameters only in its envelope's `vary`, and is covered
// on the live snapshot and the observed values by a manifest of the `manifest` obligations. Compliance and prohibitions
// are checked apart.
Objection checkCoverage(const LoadedPolicy& policy, const Values& certifiedParams, const Names& manifest,
                        const BoundProposal& variant, const Environment& live);

}  // namespace cac
