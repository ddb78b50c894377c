#include <fmt/core.h>

#include <algorithm>

#include "checker/report/pictures.hpp"
#include "checker/report/report.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/values.hpp"
#include "embedded/report.css.hpp"

namespace cac {
namespace {

std::string element(std::string_view tag, std::string_view text) {
    return fmt::format("<{0}>{1}</{0}>", tag, escapeMarkup(text));
}

std::string itemsOf(const std::vector<std::string>& lines) {
    std::string html;
    for (const std::string& line : lines) html += element("li", line);
    return html.empty() ? html : "<ul>" + html + "</ul>";
}

std::string badgeOf(const Claim& claim) {
    std::string label(claim.status == ClaimStatus::Refuted ? nameOf(claim.severity) : nameOf(claim.status));
    if (claim.waivedBecause || claim.vacuous) label = claim.vacuous ? "vacuous" : "waived";
    return fmt::format("<span class=\"badge {0}\">{0}</span>", label);
}

std::string codeOf(const Values& values) { return element("code", compactJson(nodeOf(values))); }

std::string dispatchStepOf(const Case& story) {
    const DispatchState& dispatch = story.dispatch.value();
    const Node& outcome = story.expect.at("dispatch");
    std::string html = "<li>At dispatch";
    if (dispatch.at) html += fmt::format(", {} ms later", *dispatch.at - story.request.now);
    if (dispatch.version) html += ", in a new state version";
    if (!dispatch.world.empty()) html += ", the world has drifted to " + codeOf(dispatch.world);
    if (!dispatch.params.empty()) html += ", it presents the variant " + codeOf(dispatch.params);
    html += outcome.at("accepted") == Node(true) ? ": the gateway <b>accepts</b>"
                                                 : ": the gateway <b>does not dispatch</b>";
    return html + (outcome.at("safe") == Node(false) ? ", and the world is <b>not safe</b>.</li>" : ".</li>");
}

std::string replayOf(const std::string& path) {
    return fmt::format("<p><small>Replay it: <code>cacverify replay <a href=\"{0}\">{0}</a></code></small></p>",
                       escapeMarkup(path));
}

std::string storyOf(const Case& story, const std::string& path) {
    const Request& request = story.request;
    std::string html = "<ol class=\"story\"><li>" + element("code", request.proposal.principal) + " proposes " +
                       element("code", request.proposal.action);
    if (!request.proposal.params.empty()) html += " with " + codeOf(request.proposal.params);
    html += request.snapshot.facts.empty() ? ".</li>"
                                           : ", and the snapshot shows " + codeOf(request.snapshot.facts) + ".</li>";
    html += request.receipts.empty() ? "<li>It has no receipts.</li>" : "<li>These receipts arrive:<ul>";
    for (const Receipt& receipt : request.receipts) {
        const Millis age = request.now - receipt.observedAt;
        html += "<li>" + element("code", receipt.source) + " attests " + codeOf(receipt.claim) +
                (age == 0 ? "" : fmt::format(", {} ms old", age)) + "</li>";
    }
    if (!request.receipts.empty()) html += "</ul></li>";
    html += "<li>The decision is " + element("b", story.expect.at("verdict").text()) + " (" +
            escapeMarkup(story.expect.at("reason").text()) + ")";
    for (const Member& obligation : story.expect.at("obligations").members()) {
        const std::string& cause = obligation.value.at("cause").text();
        if (obligation.value.at("status") == Node("SATISFIED")) continue;
        html += "; " + element("code", obligation.key) +
                escapeMarkup(cause.empty() ? " is violated" : " is unknown (" + cause + ")");
    }
    html += ".</li>";
    if (story.world && story.expect.at("safe") == Node(false) && !story.dispatch)
        html += "<li>In truth the world is " + codeOf(*story.world) + ", which is <b>not safe</b>.</li>";
    if (story.dispatch) html += dispatchStepOf(story);
    return html + "</ol>" + replayOf(path);
}

std::string lanesOf(const Timeline& timeline) {
    Names legend;
    std::string table = timeline.takesTime() ? "<th>ms</th>" : "";
    for (const Timeline::Lane& lane : timeline.lanes) {
        legend.push_back(lane.name + " is " + lane.proposal);
        table += element("th", lane.name);
    }
    table = "<tr>" + table + "<th>what happens</th></tr>";
    for (const Timeline::Row& row : timeline.rows) {
        table += row.isHarm ? "<tr class=\"harm\">" : "<tr>";
        if (timeline.takesTime()) table += element("td", std::to_string(row.at));
        for (std::size_t lane = 0; lane < timeline.lanes.size(); ++lane) {
            table += fmt::format("<td class=\"lane{}\">{}</td>", row.running[lane] ? " running" : "",
                                 row.lane == lane ? element("b", row.verb) : "");
        }
        table += element("td", row.text) + "</tr>";
    }
    return itemsOf(legend) + R"(<div class="scroll"><table class="lanes">)" + table + "</table></div>";
}

std::string storiesOf(const Claim& claim, const std::string& stem) {
    std::string html;
    const Names paths = counterexamplePaths(claim, stem);
    if (claim.timeline) return lanesOf(*claim.timeline) + replayOf(paths.front());
    for (const std::string& step : claim.steps) html += element("li", step);
    if (!html.empty()) return "<ol class=\"story\">" + html + "</ol>" + replayOf(paths.front());
    for (std::size_t i = 0; i < paths.size(); ++i) {
        if (claim.status == ClaimStatus::Proved) html += element("p", claim.counterexamples[i].description);
        html += storyOf(claim.counterexamples[i], paths[i]);
    }
    return html;
}

// The line that the offset is on, between its neighbours.
std::string sourceLinesOf(const Report& report, std::optional<Offset> offset) {
    const Place place = placeOf(report, offset);
    if (place.line == 0) return {};
    const SourceText& source = *report.policy->document.source;
    const std::size_t start = *offset == 0 ? std::string::npos : source.text.find_last_of("\r\n", *offset - 1);
    std::size_t next = source.text.find_first_of("\r\n", *offset);
    if (next != std::string::npos) next += source.text.compare(next, 2, "\r\n") == 0 ? 2U : 1U;
    std::string html;
    for (const std::size_t position : {start, std::size_t{*offset}, next}) {
        if (position >= source.text.size()) continue;
        const bool marked = position == *offset;
        const bool endsLine = position == start && position > 0 && source.text.compare(position - 1, 2, "\r\n") == 0;
        const Place line = locate(source, static_cast<Offset>(position - (endsLine ? 1 : 0)));
        html += fmt::format("<span{}>{:>4} | {}</span>\n", marked ? " class=\"marked\"" : "", line.line,
                            escapeMarkup(line.excerpt));
    }
    return "<pre class=\"source scroll\">" + html + "</pre>";
}

std::string summaryOf(const Report& report, const Names& stems) {
    ByName<std::string> harms;
    for (std::size_t i = 0; i < report.claims.size(); ++i) {
        const Claim& claim = report.claims[i];
        if (claim.check == "fault-tolerance" && claim.status == ClaimStatus::Proved && !claim.counterexamples.empty())
            harms[claim.subject] =
                "<details><summary>How</summary>" + storiesOf(claim, stems[i]) + itemsOf(claim.notes) + "</details>";
    }
    std::string html;
    for (const ActionSummary& summary : report.summary) {
        const std::string_view tone = summary.safety == ClaimStatus::Refuted ? "error" : nameOf(summary.safety);
        const std::string_view label = summary.safety == ClaimStatus::Refuted ? "unsafe" : "not proved";
        html += fmt::format(R"(<section class="card action"><h3><span class="badge {}">{}</span> {}</h3>)", tone,
                            summary.safety == ClaimStatus::Proved ? "safe" : label, escapeMarkup(summary.action)) +
                element("p", summary.statement) + "<dl>";
        for (const auto& [term, text] : linesOf(summary)) {
            html += fmt::format("<dt{}>{}</dt><dd>{}{}</dd>", term == "gap" ? " class=\"gap\"" : "", term,
                                escapeMarkup(text), term == "faults" ? harms[summary.action] : "");
        }
        html += "</dl></section>\n";
    }
    Names invariants;
    for (const Claim* claim : provedInvariantsOf(report)) invariants.push_back(claim->message);
    if (!invariants.empty())
        html += R"(<section class="card"><h3><span class="badge proved">proved</span> Invariants</h3>)" +
                itemsOf(invariants) + "</section>\n";
    Names gaps;
    for (const Gap& gap : report.gaps) gaps.push_back(gap.message);
    if (!gaps.empty()) html += "<section class=\"card\"><h3>Other gaps</h3>" + itemsOf(gaps) + "</section>\n";
    return html.empty() ? html : "<h2>Actions</h2>\n" + html;
}

bool isFinding(const Claim& claim) {
    return claim.status == ClaimStatus::Refuted || claim.status == ClaimStatus::Inconclusive;
}

std::string findingsOf(const Report& report, const Names& stems) {
    std::string html;
    for (const Severity severity : {Severity::Error, Severity::Warning}) {
        for (std::size_t i = 0; i < report.claims.size(); ++i) {
            const Claim& claim = report.claims[i];
            if (claim.severity != severity || !isFinding(claim)) continue;
            html += "<section class=\"card finding\"><h3>" + badgeOf(claim) + " " +
                    escapeMarkup(claim.check + " · " + claim.subject) + "</h3>" + element("p", claim.message) +
                    sourceLinesOf(report, claim.offset) + storiesOf(claim, stems[i]) +
                    itemsOf(detailsOf(claim, false)) + "</section>\n";
        }
    }
    return html.empty() ? html : "<h2>Findings</h2>\n" + html;
}

std::string claimsOf(const Report& report, const Names& stems) {
    Names checks;
    ByName<std::pair<Report, std::string>> groups;
    for (std::size_t i = 0; i < report.claims.size(); ++i) {
        const Claim& claim = report.claims[i];
        if (isFinding(claim)) continue;
        if (!groups.contains(claim.check)) checks.push_back(claim.check);
        auto& [tally, rows] = groups[claim.check];
        tally.claims.push_back(
            {.status = claim.status, .severity = claim.severity, .waivedBecause = claim.waivedBecause});
        Names small;
        if (!claim.bounds.empty()) small.push_back("bounds: " + claim.bounds);
        for (const std::string& assumption : claim.assumptions) small.push_back("assumes: " + assumption);
        rows += "<div class=\"claim\"><div>" + badgeOf(claim) + " " + element("code", claim.subject) + "</div><div>" +
                escapeMarkup(claim.message) + itemsOf(small);
        if (!report.policy && !claim.counterexamples.empty())
            rows += "<details><summary>How a weakened calculus fails it</summary>" + storiesOf(claim, stems[i]) +
                    "</details>";
        rows += "</div></div>\n";
    }
    std::string html;
    for (const std::string& check : checks)
        html += fmt::format("<h3>{} <small>{}</small></h3>\n{}", escapeMarkup(check), tallyOf(groups[check].first),
                            groups[check].second);
    return fmt::format(
        "<h2>Claims without a finding</h2>\n<details class=\"card claims\"{}><summary>Each check, on each "
        "subject</summary>\n{}</details>\n",
        report.policy ? "" : " open", html);
}

// The whole panel's cut where there is one, else that of the strongest witness.
std::string quorumsOf(const Report& report) {
    ByName<const AttainedCut*> cuts;
    for (const Claim& claim : report.claims) {
        const bool aboutCut =
            claim.check == "structural-cut" || claim.check == "weak-coalition" || claim.subjectKind == "panel";
        if (aboutCut && !claim.cuts.empty()) cuts[claim.subject] = &claim.cuts.back();
    }
    std::string html;
    for (const auto& [subject, cut] : cuts) {
        const std::string required =
            report.policy
                ? fmt::format(" It requires {}.", report.policy->obligation(subject).efdRequirement.value().minCut)
                : "";
        html += "<section class=\"card quorum\">" + element("h3", subject) +
                element("p", fmt::format("The minimum cut is {}: failing {} fools {}.{}", cut->faults.size(),
                                         quoteAll(cut->faults), quoteAll(cut->coalition), required)) +
                "<div class=\"scroll\">" + pictureOf(*cut) + "</div></section>\n";
    }
    return html.empty() ? html : "<h2>Quorums</h2>\n" + html;
}

}  // namespace

std::string htmlOf(const Report& report, bool strict) {
    const Names stems = stemsOf(report);
    const std::string_view outcome = nameOf(outcomeOf(report, strict));
    std::string html = fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" "
        "content=\"width=device-width, initial-scale=1\">\n"
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        "<title>{0}: {1}</title>\n<style>\n{2}</style></head>\n<body><header class=\"verdict {0}\"><h1>{0}: "
        "{1}</h1><p>{3}</p>",
        outcome, escapeMarkup(report.title), embedded::report_css, tallyOf(report));
    if (report.policy)
        html += fmt::format("<p><small>epoch {}, digest <code>{}</code></small></p>", report.policy->epoch,
                            report.policy->digest);
    html += itemsOf(report.notices) + "</header>\n" + summaryOf(report, stems) + findingsOf(report, stems) +
            claimsOf(report, stems);
    if (!report.assumptions.empty())
        html += "<h2>Bounds and assumptions of every claim</h2>\n<section class=\"card\">" +
                itemsOf(report.assumptions) + "</section>\n";
    html += quorumsOf(report);
    if (report.policy) html += "<h2>Timelines</h2>\n" + timelinesOf(report);
    return html +
           "<footer><small>This page proves nothing; <code>cacverify audit</code> rechecks the files beside it."
           "</small></footer></body></html>\n";
}

}  // namespace cac
