#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "checker/report/report.hpp"

namespace cac {

// A finding, a gap or a piece of bad input: what the formats that annotate a line have in common.
struct Annotation {
    std::string rule;
    std::string subject;
    std::string level;
    Names lines;
    Place place;
    std::optional<std::string> waiver;
};

Annotation annotationOf(const CheckRun& run, const Claim& claim);
Annotation annotationOf(const CheckRun& run, const Gap& gap);
Annotation annotationOf(const Diagnostic& diagnostic);

// Gaps are among them only where they fail.
std::vector<Annotation> annotationsOf(const CheckRuns& runs, const Diagnostics& badInput);

std::string percentEncoded(std::string_view text, const std::function<bool(char)>& isSpecial);

}  // namespace cac
