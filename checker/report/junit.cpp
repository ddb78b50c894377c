#include <fmt/core.h>

#include <set>

#include "checker/report/annotation.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

std::string problemOf(std::string_view element, const Annotation& annotation) {
    std::string text = fmt::format("<{} message=\"{}\">", element, escapeMarkup(annotation.lines.front()));
    if (annotation.place.line > 0)
        text += escapeMarkup(
                    fmt::format("{}:{}:{}", annotation.place.file, annotation.place.line, annotation.place.column)) +
                "\n";
    for (const std::string& line : annotation.lines) text += escapeMarkup(line) + "\n";
    return text + fmt::format("</{}>", element);
}

// Dashboards tell cases apart by name alone, across suites too.
class Suites {
public:
    // `outcome` is "failure", "error", "skipped", or empty.
    void addCase(const std::string& kind, const std::string& subject, const std::string& outcome,
                 const std::string& body) {
        const std::string wanted = escapeMarkup(kind + " of " + subject);
        std::string name = wanted;
        for (int repeat = 2; !names_.insert(name).second; ++repeat) name = fmt::format("{} ({})", wanted, repeat);
        cases_ +=
            fmt::format("    <testcase classname=\"{}\" name=\"{}\">{}</testcase>\n", escapeMarkup(kind), name, body);
        ++counts_["all"];
        ++counts_[outcome];
    }

    void endSuite(const std::string& title, const Names& output) {
        text_ += fmt::format("  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\">\n{}",
                             escapeMarkup(title), counts_["all"], counts_["failure"], counts_["error"],
                             counts_["skipped"], cases_);
        for (const std::string& line : output)
            text_ += (&line == output.data() ? "    <system-out>" : "") + escapeMarkup(line) + "\n";
        text_ += output.empty() ? "  </testsuite>\n" : "</system-out>\n  </testsuite>\n";
        cases_.clear();
        counts_.clear();
    }

    [[nodiscard]] const std::string& text() const { return text_; }

private:
    std::string text_;
    std::string cases_;
    ByName<int> counts_;
    std::set<std::string> names_;
};

void addClaim(const CheckRun& run, const Claim& claim, const std::string& suffix, Suites& suites) {
    const std::string subject = claim.subjectKind + " " + claim.subject + suffix;
    if (claim.status == ClaimStatus::Inconclusive || fails(claim, run.strict)) {
        const std::string element = claim.status == ClaimStatus::Inconclusive ? "error" : "failure";
        suites.addCase(claim.check, subject, element, problemOf(element, annotationOf(run, claim)));
    } else if (claim.status == ClaimStatus::Skipped || claim.waivedBecause) {
        const std::string why = claim.waivedBecause ? "waived: " + *claim.waivedBecause : claim.message;
        suites.addCase(claim.check, subject, "skipped", fmt::format("<skipped message=\"{}\"/>", escapeMarkup(why)));
    } else {
        suites.addCase(claim.check, subject, {},
                       "<system-out>" +
                           escapeMarkup((claim.status == ClaimStatus::Refuted ? "warning: " : "") + claim.message) +
                           "</system-out>");
    }
}

}  // namespace

std::string junitOf(const CheckRuns& runs, const Diagnostics& badInput) {
    Suites suites;
    for (const CheckRun& run : runs) {
        const std::string suffix = runs.size() > 1 ? " in " + placeOf(run.report, std::nullopt).file : "";
        for (const Claim& claim : run.report.claims) addClaim(run, claim, suffix, suites);
        for (const Gap& gap : run.report.gapsFail ? allGapsOf(run.report) : std::vector<Gap>())
            suites.addCase("gap", "kind " + gap.kind + suffix, "failure", problemOf("failure", annotationOf(run, gap)));
        suites.endSuite(run.report.title, summaryLinesOf(run.report));
    }
    for (const Diagnostic& diagnostic : badInput) {
        const Place& place = diagnostic.place;
        suites.addCase("bad-input", fmt::format("{}:{}:{}", place.file, place.line, place.column), "error",
                       problemOf("error", annotationOf(diagnostic)));
    }
    if (!badInput.empty()) suites.endSuite("bad input", {});
    return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"cacverify\">\n" + suites.text() +
           "</testsuites>\n";
}

}  // namespace cac
