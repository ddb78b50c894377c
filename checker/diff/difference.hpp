#pragma once

#include <optional>

#include "checker/diff/diff.hpp"
#include "checker/encode/policy_index.hpp"

namespace cac {

// The two that are compared must agree on which strings are textual.
struct Version {
    PolicyPointer policy;
    smt::PolicyIndex index;
};

// Whether both policies have the total, with one meaning.
bool countAlike(const Policy& one, const Policy& other, const std::string& total);

// The simplest request for this action that `accepting` admits and dispatches, and `refusing` does not.
// Raises `receiptsUsed` to the number that it allowed for. Throws Undecided, also if `receiptsPerSource` could hide
// one.
std::optional<Difference> findDifference(const Version& accepting, const Version& refusing, const std::string& action,
                                         std::optional<std::size_t> receiptsPerSource, smt::Solver& solver,
                                         std::size_t& receiptsUsed);

}  // namespace cac
