#pragma once

#include <string>

#include "checker/encode/evidence.hpp"

namespace cac::checks {

// Satisfiable, by fresh variables under `role`, exactly where `candidate` is not at least as strong as `weaker`.
// At least as strong: each positive witness of it contains one of the weaker, it keeps the weaker's vetoes,
// and its guards imply the weaker's.
smt::Formula fallsShortOf(const smt::Encoder& encoder, const smt::Situation& situation, const Obligation& candidate,
                          const Obligation& weaker, const std::string& role, smt::Witnesses& witnesses);

// How it falls short, in words, if it is a likely replacement at all.
std::optional<std::string> describeShortfall(const Obligation& candidate, const Obligation& weaker);

}  // namespace cac::checks
