#pragma once

#include <catch2/catch.hpp>

#include "properties/generators/runner.hpp"

namespace cac::properties {

// Fails the running test unless the property, which takes the test's name, holds on its share of the cases.
inline void requireHolds(std::size_t perMille, Generator generate, const Property& property) {
    const std::string failure = falsify(Catch::getResultCapture().getCurrentTestName(), perMille, generate, property);
    INFO(failure);
    REQUIRE(failure.empty());
}

}  // namespace cac::properties
