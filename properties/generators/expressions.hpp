#pragma once

#include "checker/cases/case.hpp"
#include "properties/tape/tape.hpp"

namespace cac::properties {

// One obligation with a random, well-typed predicate, and one receipt that states most of its facts.
// Literals and values sit where arithmetic overflows, division rounds, and doubles are neighbours.
Case expressionCase(Tape& tape);

}  // namespace cac::properties
