// The few lines for each action that end a run, in the forms that all formats share.
#include "checker/report/report.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

Node nodeOf(const std::vector<Gap>& gaps) {
    Node list = listOf();
    for (const Gap& gap : gaps) list.push(objectOf({{"kind", gap.kind}, {"message", gap.message}}));
    return list;
}

}  // namespace

std::vector<std::pair<std::string, std::string>> linesOf(const ActionSummary& summary) {
    std::vector<std::pair<std::string, std::string>> lines;
    if (summary.safety == ClaimStatus::Proved) {
        lines.emplace_back("rests on", summary.restsOn.empty() ? "no declaration of how the world changes"
                                                               : join(summary.restsOn, "; "));
        lines.emplace_back("faults", summary.faults);
    }
    for (const Gap& gap : summary.gaps) lines.emplace_back("gap", gap.message);
    return lines;
}

std::vector<std::string> summaryLinesOf(const Report& report) {
    std::vector<std::string> lines;
    for (const ActionSummary& summary : report.summary) {
        lines.push_back("action " + quote(summary.action) + ": " + summary.statement);
        for (const auto& [label, text] : linesOf(summary)) lines.push_back("  " + label + ": " + text);
    }
    for (const Claim* claim : provedInvariantsOf(report))
        lines.push_back("invariant " + quote(claim->subject) + ": proved: " + claim->message);
    for (const Gap& gap : report.gaps) lines.push_back("gap: " + gap.message);
    return lines;
}

void addSummary(const Report& report, Node& node) {
    if (!report.policy) return;
    node["summary"] = listOf();
    for (const ActionSummary& summary : report.summary) {
        Node entry = objectOf({{"action", summary.action},
                               {"safety", nameOf(summary.safety)},
                               {"message", summary.statement},
                               {"restsOn", listFrom(summary.restsOn)}});
        for (const Member& figure : summary.faultFigures.members()) entry[figure.key] = figure.value;
        entry["gaps"] = nodeOf(summary.gaps);
        node["summary"].push(std::move(entry));
    }
    node["gaps"] = nodeOf(report.gaps);
}

}  // namespace cac
