#include "checker/report/annotation.hpp"

#include <fmt/core.h>

#include "core/document/text.hpp"

namespace cac {

Annotation annotationOf(const CheckRun& run, const Claim& claim) {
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

Annotation annotationOf(const CheckRun& run, const Gap& gap) {
    return {"gap", gap.kind + "/" + gap.message, "error", {gap.message}, placeOf(run.report, gap.offset)};
}

Annotation annotationOf(const Diagnostic& diagnostic) {
    Annotation annotation{"bad-input", diagnostic.message, "error", {diagnostic.message}, diagnostic.place};
    if (!diagnostic.help.empty()) annotation.lines.push_back("help: " + diagnostic.help);
    return annotation;
}

std::vector<Annotation> annotationsOf(const CheckRuns& runs, const Diagnostics& badInput) {
    std::vector<Annotation> annotations;
    for (const Diagnostic& diagnostic : badInput) annotations.push_back(annotationOf(diagnostic));
    for (const CheckRun& run : runs) {
        for (const Claim& claim : run.report.claims) {
            if (claim.status == ClaimStatus::Refuted || claim.status == ClaimStatus::Inconclusive)
                annotations.push_back(annotationOf(run, claim));
        }
        for (const Gap& gap : run.report.gapsFail ? allGapsOf(run.report) : std::vector<Gap>())
            annotations.push_back(annotationOf(run, gap));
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

}  // namespace cac
