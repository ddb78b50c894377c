#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "checker/claims/claim.hpp"

// One run of checks, in each of the forms that people and their tools read.
namespace cac {

struct CheckRun {
    Report report;
    bool strict = false;                          // Warnings fail too.
    std::optional<std::filesystem::path> bundle;  // Where its counterexamples were written.
};
using CheckRuns = std::vector<CheckRun>;

Outcome outcomeOf(const CheckRuns& runs);

// Where in its policy's file the claim points; no file if it has no policy.
Place placeOf(const Report& report, const Claim& claim);
Place placeOf(const Report& report, std::optional<Offset> offset);

// For each claim, a file name that is safe on any system and differs from the others' in more than case.
std::vector<std::string> stemsOf(const Report& report);
std::string safeFileName(std::string_view text);
// Relative to the bundle.
Names counterexamplePaths(const Claim& claim, const std::string& stem);

// What a bundle and `--format json` both say of a claim. It names no place, so it is the same on any machine.
Node nodeOf(const Claim& claim);

// The steps, numbered, and then the notes, help, repairs and fingerprint, a line each.
std::vector<std::string> detailsOf(const Claim& claim, bool withSteps = true);

// What follows the action's statement, a line each, with a label.
std::vector<std::pair<std::string, std::string>> linesOf(const ActionSummary& summary);
// The whole summary as plain lines.
std::vector<std::string> summaryLinesOf(const Report& report);
// Sets "summary" and "gaps".
void addSummary(const Report& report, Node& node);

// What a check is about, for a tool that lists rules.
struct CheckDescription {
    std::string_view finding;
    std::string_view help;
};
CheckDescription describeCheck(std::string_view check);

// As in "2 errors, 1 warning, 40 proved".
std::string tallyOf(const Report& report);

struct TextStyle {
    bool color = false;
    bool verbose = false;  // Also lists what was proved or skipped.
};
std::string textOf(const CheckRun& run, TextStyle style);
Node jsonOf(const CheckRuns& runs);
Node sarifOf(const CheckRuns& runs, const Diagnostics& badInput);
std::string junitOf(const CheckRuns& runs, const Diagnostics& badInput);
std::string githubOf(const CheckRuns& runs, const Diagnostics& badInput);
// One page that loads nothing else, and runs no script.
std::string htmlOf(const Report& report, bool strict);

// For HTML, SVG and XML, in text and in quoted attributes.
std::string escapeMarkup(std::string_view text);

constexpr std::string_view toolVersion = CAC_VERSION;

}  // namespace cac
