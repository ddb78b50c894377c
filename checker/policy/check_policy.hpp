#pragma once

#include <cstddef>

#include "checker/claims/prover_pool.hpp"

namespace cac {

struct CheckOptions {
    ProverOptions prover;
    std::size_t jobs = 1;  // The report is the same for any number.
    bool counterexamples = true;
    bool repairs = true;
    bool pedantic = false;      // Gaps fail.
    std::optional<Millis> now;  // For waivers that end. By default the system's time.
    Progress progress;
};

Millis systemNow();

// Every check on every subject, in a fixed order. Throws BadInput for a waiver that names no check or subject.
Report checkPolicy(const PolicyPointer& policy, const CheckOptions& options);

}  // namespace cac
