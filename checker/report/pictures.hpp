#pragma once

#include <string>

#include "checker/claims/claim.hpp"

// The figures of report.html.
namespace cac {

// SVG: sources, components and roots from left to right, with the cut's faults and their paths marked.
std::string pictureOf(const AttainedCut& cut);

// For each action, how each obligation's freshness divides into latency, usable window, dispatch and skew.
std::string timelinesOf(const Report& report);

}  // namespace cac
