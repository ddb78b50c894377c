#pragma once

#include "checker/cases/case.hpp"
#include "properties/tape/tape.hpp"

namespace cac::properties {

// One obligation whose predicate may use every operator and function, and one receipt. The predicate reads facts of
// every type, optional parameters, definitions and the time; through json and dyn it also meets values of the wrong
// kind.
Case languageCase(Tape& tape);

// The subterms that stand by themselves, so that a wrong value cannot hide behind a comparison that it does not tip.
std::vector<const Term*> closedTermsOf(const Expression& expression);

}  // namespace cac::properties
