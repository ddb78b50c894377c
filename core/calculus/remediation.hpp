#pragma once

#include <cstdint>
#include <vector>

#include "core/calculus/eligibility.hpp"
#include "core/expression/inspect.hpp"
#include "core/policy/decision.hpp"

namespace cac {

// What to fetch so that an unknown obligation becomes satisfied, assuming that the sources agree.
EvidenceRequest requestEvidence(const Question& question, const std::vector<Appraisal>& appraisals,
                                std::uint64_t steps);

// The source's classes that the obligation accepts and that attest enough to support it while stating `agreed`.
Names supportingClasses(const Question& question, const Source& source, const Values& agreed = {});

}  // namespace cac
