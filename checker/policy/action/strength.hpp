#pragma once

#include <string>

#include "checker/encode/evidence.hpp"

namespace cac::checks {

// Which vetoes of the weaker obligation the stronger must hear.
enum class Vetoes {
    Plainest,  // Just observed, of the current version, for this proposal and both scopes.
    All,
};

// Satisfiable, by fresh variables under `role`, exactly where `candidate` is not at least as strong as `weaker`.
// At least as strong: each positive witness of it contains one of the weaker, it hears the weaker's vetoes,
// and its guards imply the weaker's.
smt::Formula fallsShortOf(const smt::Encoder& encoder, const smt::Situation& situation, const Obligation& candidate,
                          const Obligation& weaker, Vetoes vetoes, const std::string& role, smt::Witnesses& witnesses);

// How it falls short, in words, if it is a likely replacement at all.
std::optional<std::string> describeShortfall(const Obligation& candidate, const Obligation& weaker, Vetoes vetoes);

}  // namespace cac::checks
