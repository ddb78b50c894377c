#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "checker/cases/case.hpp"
#include "properties/tape/tape.hpp"

namespace cac::properties {

struct Failure {
    std::string message;
    Case example;  // With an `expect` that the fault misses, where the property can give one.
};

using Generator = Case (*)(Tape&);
// The tape is for any further choices that the property makes.
using Property = std::function<std::optional<Failure>(const Case&, Tape&)>;

struct RunOptions {
    std::uint64_t seed = 1;
    std::size_t cases = 20'000;  // Of which each property takes its share.
    std::filesystem::path failures = "counterexamples/regressions";
    bool shrink = true;
};
// The defaults, overridden by CAC_SEED, CAC_CASES, CAC_FAILURES and CAC_SHRINK. Throws if one is not valid.
RunOptions optionsFromEnvironment();

// Tries the property on `perMille` thousandths of the cases. Returns "" if it held. Otherwise the failure is shrunk and
// written to `failures`, and the text says what failed and where that file is.
std::string falsify(const std::string& name, std::size_t perMille, Generator generate, const Property& property,
                    const RunOptions& options = optionsFromEnvironment());

}  // namespace cac::properties
