#pragma once

#include "checker/encode/values/vocabulary.hpp"
#include "core/policy/policy.hpp"

// How far a fact with a declared rate can move.
namespace cac::checks {

inline bool hasPositiveRate(const Fact& fact) {
    return fact.maxRisePerSecond.value_or(0) > 0 || fact.maxFallPerSecond.value_or(0) > 0;
}

// Of two ints or two doubles: `higher` is above `lower` by at most what the rate gives in this time.
smt::Formula exceedsByAtMost(smt::Vocabulary& vocabulary, const smt::Symbolic& higher, const smt::Symbolic& lower,
                             double perSecond, Millis time);

std::string describeRate(const std::string& fact, bool rising, double perSecond);

}  // namespace cac::checks
