#pragma once

#include <string>
#include <vector>

#include "core/document/field.hpp"
#include "core/policy/request.hpp"

// What a case of one admission and a case of a run write alike.
namespace cac::case_parts {

// "self" stands for the digest of `proposal`. Null is a policy that did not load.
std::vector<Receipt> readReceipts(const Field& field, const Policy* policy, const Proposal& proposal);
Node nodeOf(const std::vector<Receipt>& receipts, const Policy& policy, const Proposal& proposal);

// Facts, within their types.
Values readWorld(const Field& field, const Policy& policy);
Values readTotals(const Field& field, const Policy& policy);

}  // namespace cac::case_parts
