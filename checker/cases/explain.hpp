#pragma once

#include "checker/cases/case.hpp"

namespace cac {

// {decision, risk: [{coordinate, level, why}], rules: [{id, fired, why}],
//  obligations: [{id, status, why, receipts: [{id, counted, why}], next}]}
// The lists are empty if the decision fell before the proposal was resolved.
Node explain(const Case& given);

}  // namespace cac
