#pragma once

#include <optional>
#include <string>

#include "checker/diff/difference.hpp"

namespace cac {

// A run of two dispatches that `accepting` lets through, in which the locks of `refusing` stop one of this action.
// Nothing if those locks stop nothing that the others do not. Throws Undecided if that is neither shown nor proved.
std::optional<Difference> findOverlap(const Version& accepting, const Version& refusing, const std::string& action,
                                      Prover& prover);

}  // namespace cac
