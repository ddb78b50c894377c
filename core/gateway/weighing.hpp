#pragma once

#include <vector>

#include "core/calculus/eligibility.hpp"
#include "core/gateway/controller.hpp"

// The calculus knows one policy and takes a receipt or leaves it. The store has a history, and no revocation, change
// of key or change of topology in that history may turn its dissent into a permit.
namespace cac::gateway {

// Puts the relevant receipts in the admission's request, which lacks nothing else, and decides on it.
void weigh(const Controller& controller, const Evidence& evidence, const std::vector<CheckedReceipt>& presented,
           Admission& admission);

// As `appraise`, but the receipts with these ids can only dissent.
std::vector<Appraisal> appraiseDiscounting(const Question& question, const std::vector<Receipt>& receipts,
                                           const NameSet& discounted);

// `"lead" said no: use the spare disk`
std::string describeDissent(const CheckedReceipt& dissent);

}  // namespace cac::gateway
