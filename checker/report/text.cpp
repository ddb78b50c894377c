#include <fmt/core.h>

#include <algorithm>

#include "checker/report/report.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

enum class Color { Red = 31, Green = 32, Yellow = 33, Cyan = 36 };

std::string painted(const std::string& text, Color color, TextStyle style) {
    return style.color ? fmt::format("\x1b[1;{}m{}\x1b[0m", static_cast<int>(color), text) : text;
}

// So that the command can be pasted into a shell as it stands.
std::string shellWord(const std::string& path) {
    std::string word = path.starts_with('-') ? "./" + path : path;
    if (word.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_+-./") ==
        std::string::npos)
        return word;
    return "'" + printable(join(split(word, '\''), R"('\'')")) + "'";
}

std::string headingOf(const Claim& claim, TextStyle style) {
    const auto labelled = [&](const std::string& label, Color color) {
        return painted(label + "[" + claim.check + "]", color, style) + ": ";
    };
    if (claim.waivedBecause) return labelled("waived", Color::Cyan);
    if (claim.status == ClaimStatus::Refuted)
        return labelled(std::string(nameOf(claim.severity)),
                        claim.severity == Severity::Error ? Color::Red : Color::Yellow);
    if (claim.status == ClaimStatus::Proved) return labelled("proved", Color::Green);
    return labelled(claim.vacuous ? "vacuous" : std::string(nameOf(claim.status)),
                    claim.status == ClaimStatus::Skipped ? Color::Cyan : Color::Yellow) +
           quote(claim.subject) + ": ";
}

std::string replayLineOf(const CheckRun& run, const Claim& claim, const std::string& stem) {
    if (!run.bundle || claim.counterexamples.empty()) return {};
    std::string text = "  replay: cacverify replay";
    for (const std::string& path : counterexamplePaths(claim, stem))
        text += " " + shellWord((*run.bundle / path).string());
    return text + "\n";
}

std::string findingOf(const CheckRun& run, const Claim& claim, const std::string& stem, TextStyle style) {
    std::string text = headingOf(claim, style) + claim.message + "\n" + render(placeOf(run.report, claim));
    for (const std::string& line : detailsOf(claim)) text += "  " + line + "\n";
    return text + replayLineOf(run, claim, stem) + "\n";
}

std::string listingOf(const Claim& claim, TextStyle style) {
    std::string text = headingOf(claim, style) + claim.message + "\n";
    if (!claim.bounds.empty()) text += "  bounds: " + claim.bounds + "\n";
    for (const std::string& assumption : claim.assumptions) text += "  assumes: " + assumption + "\n";
    for (const std::string& line : detailsOf(claim)) text += "  " + line + "\n";
    return text;
}

// Of what holds, these are worth a line even in a short report.
bool isNotable(const Claim& claim) {
    const bool lostDissent = claim.check == "conflict" && !claim.figures.isNull() &&
                             claim.figures.at("overruledDissent") != Node(0) &&
                             claim.figures.at("overruledDissentForOutsiders") != Node(0);
    return claim.vacuous || (claim.status == ClaimStatus::Proved && (lostDissent || claim.check == "weak-coalition"));
}

std::string summaryOf(const CheckRun& run, TextStyle style) {
    const Report& report = run.report;
    const auto stems = stemsOf(report);
    const auto labelled = [&](const std::string& label, const std::string& text) {
        return (label == "gap" ? painted(label, Color::Yellow, style) : label) + ": " + text + "\n";
    };
    ByName<std::string> replays;
    for (std::size_t i = 0; i < report.claims.size(); ++i) {
        if (report.claims[i].check == "fault-tolerance" && report.claims[i].status == ClaimStatus::Proved)
            replays[report.claims[i].subject] = replayLineOf(run, report.claims[i], stems[i]);
    }
    std::string text;
    for (const ActionSummary& summary : report.summary) {
        text += painted("action", summary.safety == ClaimStatus::Proved ? Color::Green : Color::Yellow, style) + " " +
                quote(summary.action) + ": " + summary.statement + "\n";
        for (const auto& [label, line] : linesOf(summary))
            text += "  " + labelled(label, line) + (label == "faults" ? replays[summary.action] : "");
    }
    const auto invariants = provedInvariantsOf(report);
    for (const Claim* claim : invariants)
        text += painted("invariant", Color::Green, style) + " " + quote(claim->subject) +
                ": proved: " + claim->message + "\n";
    for (const Gap& gap : report.gaps) text += labelled("gap", gap.message);
    const bool provesSafety = std::ranges::count(report.summary, ClaimStatus::Proved, &ActionSummary::safety) > 0;
    if (!style.verbose && (provesSafety || !invariants.empty()))
        text += "assumed: " + report.assumptions.front() + "; --verbose lists the rest\n";
    return text;
}

}  // namespace

std::string textOf(const CheckRun& run, TextStyle style) {
    const Report& report = run.report;
    const auto stems = stemsOf(report);
    std::string holding;
    std::string findings;
    for (std::size_t i = 0; i < report.claims.size(); ++i) {
        const Claim& claim = report.claims[i];
        const bool isFinding = claim.status == ClaimStatus::Refuted || claim.status == ClaimStatus::Inconclusive;
        if (isFinding) findings += findingOf(run, claim, stems[i], style);
        if (!isFinding && (style.verbose || !report.policy || isNotable(claim))) holding += listingOf(claim, style);
    }
    std::string text = holding + (holding.empty() ? "" : "\n") + findings + summaryOf(run, style);
    if (style.verbose || !report.policy) {
        for (const std::string& assumption : report.assumptions) text += "assumed: " + assumption + "\n";
    }
    for (const std::string& notice : report.notices) text += "note: " + notice + "\n";
    const bool unseenCases = !run.bundle && std::ranges::any_of(report.claims, [](const Claim& claim) {
        return fails(claim, true) && !claim.counterexamples.empty();
    });
    if (unseenCases) text += "note: --out DIR writes each counterexample as a case file that replays\n";
    if (run.bundle) text += "bundle: " + printable((*run.bundle / "report.html").string()) + "\n";

    const Outcome outcome = outcomeOf(report, run.strict);
    const Color color = outcome == Outcome::Fail ? Color::Red : Color::Yellow;
    return text + painted(std::string(nameOf(outcome)), outcome == Outcome::Pass ? Color::Green : color, style) + ": " +
           report.title + ": " + tallyOf(report) + "\n";
}

}  // namespace cac
