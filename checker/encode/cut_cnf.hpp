#pragma once

#include <cstddef>

#include "checker/encode/cnf.hpp"
#include "core/policy/policy.hpp"

namespace cac::sat {

// Satisfiable exactly when at most `most` roots touch a set of the panel's sources that meets its rule.
// So a refutation proves that the cut is above `most`. The first variables are the roots that some source reaches.
Cnf faultsDecide(const Panel& panel, std::size_t most);

}  // namespace cac::sat
