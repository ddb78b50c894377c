#pragma once

#include "checker/cases/case.hpp"
#include "core/policy/decision.hpp"
#include "model/admission.hpp"

// The states that a case describes, spelt out. Core and the model are each asked about the same ones.
namespace cac {

// The snapshot's facts, overlaid with `world`.
Values worldAtAdmission(const Case& given);
// That world, overlaid with the one at dispatch.
Values worldAtDispatch(const Case& given);

// The request as the gateway sees it: the time, the variant, and a live snapshot about it.
Request requestAtDispatch(const Case& given);

// One of a run's dispatches, on this snapshot at this time, without what the store knows.
Request requestInRun(const Case& given, std::size_t dispatch, const Snapshot& snapshot, Millis now);

// Parsing and hashing are core's; the model decides everything else for itself.
model::Given toldToModel(const Policy& policy, const Proposal& proposal);

// The required obligations that the decision discharged.
std::vector<const Obligation*> manifestOf(const LoadedPolicy& policy, const Decision& decision);

}  // namespace cac
