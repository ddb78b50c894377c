// SARIF 2.1.0, JUnit XML and GitHub's workflow commands.
#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <functional>

#include "checker/report/report.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

// A finding or a piece of bad input: what the formats that annotate a line have in common.
struct Annotation {
    std::string rule;
    std::string subject;
    std::string level;
    Names lines;
    Place place;
    std::optional<std::string> waiver;
};

Annotation annotationOf(const Run& run, const Claim& claim) {
    const bool inconclusive = claim.status == ClaimStatus::Inconclusive;
    Annotation annotation{claim.check,
                          claim.subjectKind + "/" + claim.subject,
                          inconclusive || fails(claim, run.strict) ? "error" : "warning",
                          detailsOf(claim),
                          placeOf(run.report, claim),
                          claim.waivedBecause};
    annotation.lines.insert(annotation.lines.begin(),
                            (inconclusive ? quote(claim.subject) + ": " : "") + claim.message);
    if (claim.waivedBecause) annotation.level = "note";
    return annotation;
}

Annotation annotationOf(const Diagnostic& diagnostic) {
    Annotation annotation{"bad-input", diagnostic.message, "error", {diagnostic.message}, diagnostic.place};
    if (!diagnostic.help.empty()) annotation.lines.push_back("help: " + diagnostic.help);
    return annotation;
}

std::vector<Annotation> annotationsOf(const Runs& runs, const Diagnostics& badInput) {
    std::vector<Annotation> annotations;
    for (const Diagnostic& diagnostic : badInput) annotations.push_back(annotationOf(diagnostic));
    for (const Run& run : runs) {
        for (const Claim& claim : run.report.claims) {
            if (claim.status == ClaimStatus::Refuted || claim.status == ClaimStatus::Inconclusive)
                annotations.push_back(annotationOf(run, claim));
        }
    }
    return annotations;
}

std::string percentEncoded(std::string_view text, const std::function<bool(char)>& isSpecial) {
    std::string encoded;
    for (const char letter : text)
        encoded +=
            isSpecial(letter) ? fmt::format("%{:02X}", static_cast<unsigned char>(letter)) : std::string(1, letter);
    return encoded;
}

std::string uriOf(const std::string& file) {
    const auto isSpecial = [](char letter) {
        return letter < 0 ||
               (std::isalnum(letter) == 0 && std::string_view("/-._~").find(letter) == std::string_view::npos);
    };
    return (file.starts_with('/') ? "file://" : "") + percentEncoded(file, isSpecial);
}

Node sarifResultOf(const Annotation& annotation) {
    Node result = objectOf({{"ruleId", annotation.rule},
                            {"level", annotation.level},
                            {"message", objectOf({{"text", join(annotation.lines, "\n")}})},
                            {"partialFingerprints", objectOf({{"subject/v1", annotation.subject}})}});
    if (const Place& place = annotation.place; !place.file.empty()) {
        Node physical = objectOf({{"artifactLocation", objectOf({{"uri", uriOf(place.file)}})}});
        if (place.line > 0) physical["region"] = objectOf({{"startLine", place.line}, {"startColumn", place.column}});
        result["locations"].push(objectOf({{"physicalLocation", physical}}));
    }
    if (annotation.waiver)
        result["suppressions"].push(objectOf({{"kind", "inSource"}, {"justification", *annotation.waiver}}));
    return result;
}

std::string junitProblem(std::string_view element, const Annotation& annotation) {
    std::string text = fmt::format("<{} message=\"{}\">", element, escapeMarkup(annotation.lines.front()));
    if (annotation.place.line > 0)
        text += escapeMarkup(
                    fmt::format("{}:{}:{}", annotation.place.file, annotation.place.line, annotation.place.column)) +
                "\n";
    for (const std::string& line : annotation.lines) text += escapeMarkup(line) + "\n";
    return text + fmt::format("</{}>", element);
}

std::string junitSuite(const Run& run) {
    std::string cases;
    ByName<int> counts{{"failure", 0}, {"error", 0}, {"skipped", 0}};
    for (const Claim& claim : run.report.claims) {
        std::string body;
        if (claim.status == ClaimStatus::Inconclusive || fails(claim, run.strict)) {
            const std::string element = claim.status == ClaimStatus::Inconclusive ? "error" : "failure";
            ++counts[element];
            body = junitProblem(element, annotationOf(run, claim));
        } else if (claim.status == ClaimStatus::Skipped || claim.waivedBecause) {
            ++counts["skipped"];
            body = fmt::format("<skipped message=\"{}\"/>",
                               escapeMarkup(claim.waivedBecause ? "waived: " + *claim.waivedBecause : claim.message));
        } else {
            body = "<system-out>" +
                   escapeMarkup((claim.status == ClaimStatus::Refuted ? "warning: " : "") + claim.message) +
                   "</system-out>";
        }
        cases += fmt::format("    <testcase classname=\"{}\" name=\"{}\">{}</testcase>\n", escapeMarkup(claim.check),
                             escapeMarkup(claim.subjectKind + " " + claim.subject), body);
    }
    return fmt::format(
        "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\">\n{}  </testsuite>\n",
        escapeMarkup(run.report.title), run.report.claims.size(), counts["failure"], counts["error"], counts["skipped"],
        cases);
}

}  // namespace

Node sarifOf(const Runs& runs, const Diagnostics& badInput) {
    Node results = listOf();
    Node rules = listOf();
    for (const Annotation& annotation : annotationsOf(runs, badInput)) {
        results.push(sarifResultOf(annotation));
        const Node rule = objectOf({{"id", annotation.rule}});
        if (std::ranges::find(rules.items(), rule) == rules.items().end()) rules.push(rule);
    }
    const Node driver = objectOf({{"name", "cacverify"}, {"version", toolVersion}, {"rules", rules}});
    return objectOf(
        {{"$schema", "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"},
         {"version", "2.1.0"},
         {"runs", listOf({objectOf({{"tool", objectOf({{"driver", driver}})},
                                    {"columnKind", "unicodeCodePoints"},
                                    {"results", results}})})}});
}

std::string junitOf(const Runs& runs, const Diagnostics& badInput) {
    std::string text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"cacverify\">\n";
    for (const Run& run : runs) text += junitSuite(run);
    if (!badInput.empty()) {
        text +=
            fmt::format("  <testsuite name=\"bad input\" tests=\"{0}\" failures=\"0\" errors=\"{0}\" skipped=\"0\">\n",
                        badInput.size());
        for (const Diagnostic& diagnostic : badInput) {
            text += fmt::format("    <testcase classname=\"bad-input\" name=\"{}\">{}</testcase>\n",
                                escapeMarkup(diagnostic.place.file), junitProblem("error", annotationOf(diagnostic)));
        }
        text += "  </testsuite>\n";
    }
    return text + "</testsuites>\n";
}

std::string githubOf(const Runs& runs, const Diagnostics& badInput) {
    const auto data = [](std::string_view text) {
        return percentEncoded(text, [](char letter) { return letter == '%' || letter == '\n' || letter == '\r'; });
    };
    const auto property = [&](std::string_view text) {
        return percentEncoded(data(text), [](char letter) { return letter == ':' || letter == ','; });
    };
    std::string text;
    for (const Annotation& annotation : annotationsOf(runs, badInput)) {
        text += "::" + (annotation.level == "note" ? "notice" : annotation.level) + " ";
        if (!annotation.place.file.empty()) text += "file=" + property(annotation.place.file) + ",";
        if (annotation.place.line > 0)
            text += fmt::format("line={},col={},", annotation.place.line, annotation.place.column);
        text += "title=" + property(annotation.rule) + "::" + data(join(annotation.lines, "\n")) + "\n";
    }
    // As a command too, so that no name in it can be taken for one.
    for (const Run& run : runs)
        text += "::notice title=cacverify::" +
                data(fmt::format("{}: {}: {}", nameOf(outcomeOf(run.report, run.strict)), run.report.title,
                                 tallyOf(run.report))) +
                "\n";
    return text;
}

}  // namespace cac
