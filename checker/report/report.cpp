#include "checker/report/report.hpp"

#include <algorithm>
#include <cctype>
#include <set>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"

namespace cac {

Outcome outcomeOf(const CheckRuns& runs) {
    const auto any = [&](Outcome wanted) {
        return std::ranges::any_of(runs,
                                   [&](const CheckRun& run) { return outcomeOf(run.report, run.strict) == wanted; });
    };
    if (any(Outcome::Fail)) return Outcome::Fail;
    return any(Outcome::Inconclusive) ? Outcome::Inconclusive : Outcome::Pass;
}

Place placeOf(const Report& report, const Claim& claim) { return placeOf(report, claim.offset); }

Place placeOf(const Report& report, std::optional<Offset> offset) {
    if (!report.policy) return {};
    const SourceText& source = *report.policy->document.source;
    return offset && !source.text.empty() ? locate(source, *offset) : Place{.file = source.name};
}

std::string safeFileName(std::string_view text) {
    constexpr std::size_t longest = 60;
    std::string name(text.substr(0, longest));
    for (char& letter : name) {
        const bool plain =
            letter > 0 && (std::isalnum(letter) != 0 || (&letter != name.data() && (letter == '-' || letter == '.')));
        if (!plain) letter = '_';
    }
    return name == text && !name.empty() && !name.ends_with('.') ? name : name + "-" + sha256Hex(text).substr(0, 8);
}

std::vector<std::string> stemsOf(const Report& report) {
    std::vector<std::string> stems;
    std::set<std::string> taken;
    for (const Claim& claim : report.claims) {
        const std::string stem = safeFileName(claim.check) + "." + safeFileName(claim.subject);
        std::string folded = stem;
        for (char& letter : folded) letter = static_cast<char>(std::tolower(letter));
        stems.push_back(taken.insert(folded).second ? stem : stem + "~" + std::to_string(stems.size()));
    }
    return stems;
}

Names counterexamplePaths(const Claim& claim, const std::string& stem) {
    Names paths;
    for (std::size_t i = 0; i < claim.counterexamples.size(); ++i) {
        paths.push_back("counterexamples/" + stem + (i == 0 ? "" : "+" + std::to_string(i + 1)) + ".json");
    }
    return paths;
}

Node nodeOf(const Claim& claim) {
    Node node = objectOf({{"check", claim.check},
                          {"subject", claim.subject},
                          {"subjectKind", claim.subjectKind},
                          {"status", nameOf(claim.status)},
                          {"severity", nameOf(claim.severity)},
                          {"message", claim.message}});
    if (claim.partial) node["partial"] = true;
    if (!claim.fingerprint.empty()) node["fingerprint"] = claim.fingerprint;
    if (!claim.steps.empty()) node["steps"] = listFrom(claim.steps);
    if (!claim.restsOn.empty()) node["restsOn"] = listFrom(claim.restsOn);
    if (!claim.notes.empty()) node["notes"] = listFrom(claim.notes);
    if (!claim.help.empty()) node["help"] = claim.help;
    if (claim.vacuous) node["vacuous"] = true;
    if (claim.waivedBecause) node["waived"] = *claim.waivedBecause;
    if (!claim.bounds.empty()) node["bounds"] = claim.bounds;
    if (!claim.assumptions.empty()) node["assumptions"] = listFrom(claim.assumptions);
    if (!claim.figures.isNull()) node["figures"] = claim.figures;
    for (const Repair& repair : claim.repairs)
        node["repairs"].push(objectOf({{"description", repair.description}, {"patch", repair.patch}}));
    return node;
}

std::vector<std::string> detailsOf(const Claim& claim, bool withSteps) {
    std::vector<std::string> lines;
    if (withSteps && claim.timeline) lines = linesOf(*claim.timeline);
    for (const std::string& step : withSteps && !claim.timeline ? claim.steps : Names())
        lines.push_back(std::to_string(lines.size() + 1) + ". " + step);
    lines.insert(lines.end(), claim.notes.begin(), claim.notes.end());
    if (claim.waivedBecause) lines.push_back("waived: " + printable(*claim.waivedBecause));
    if (!claim.help.empty() && !claim.waivedBecause) lines.push_back("help: " + claim.help);
    for (const Repair& repair : claim.repairs) lines.push_back("verified repair: " + repair.description);
    if (!claim.fingerprint.empty()) lines.push_back("fingerprint: " + claim.fingerprint);
    return lines;
}

std::string tallyOf(const Report& report) {
    Names parts;
    const auto add = [&](const std::string& word, bool takesPlural, const auto& test) {
        const auto count = std::ranges::count_if(report.claims, test);
        if (count > 0) parts.push_back(std::to_string(count) + " " + word + (takesPlural && count > 1 ? "s" : ""));
    };
    add("error", true, [](const Claim& claim) { return fails(claim, false); });
    add("warning", true, [](const Claim& claim) { return fails(claim, true) && !fails(claim, false); });
    add("waived", false, [](const Claim& claim) { return claim.waivedBecause.has_value(); });
    if (const std::size_t gaps = allGapsOf(report).size(); gaps > 0)
        parts.push_back(std::to_string(gaps) + (gaps == 1 ? " gap" : " gaps"));
    for (const ClaimStatus status : {ClaimStatus::Inconclusive, ClaimStatus::Proved, ClaimStatus::Skipped}) {
        add(std::string(nameOf(status)), false, [&](const Claim& claim) { return claim.status == status; });
    }
    return join(parts, ", ");
}

std::string escapeMarkup(std::string_view text) {
    static const std::map<char32_t, std::string_view> entities{
        {'&', "&amp;"},  {'<', "&lt;"},      {'>', "&gt;"},     {'"', "&quot;"},
        {'\'', "&#39;"}, {0xFFFE, "\uFFFD"}, {0xFFFF, "\uFFFD"}};  // XML has no way to write these two.
    const std::string shown = printable(text);
    std::string escaped;
    for (std::size_t position = 0; position < shown.size();) {
        const std::size_t start = position;
        const auto entity = entities.find(nextCodePoint(shown, position).value_or(0xFFFF));
        escaped += entity != entities.end() ? entity->second : std::string_view(shown).substr(start, position - start);
    }
    return escaped;
}

}  // namespace cac
