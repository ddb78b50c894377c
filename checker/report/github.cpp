// GitHub's workflow commands.
#include <fmt/core.h>

#include "checker/report/annotation.hpp"
#include "core/document/text.hpp"

namespace cac {

std::string githubOf(const CheckRuns& runs, const Diagnostics& badInput) {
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
    for (const CheckRun& run : runs) {
        Names lines = summaryLinesOf(run.report);
        lines.insert(lines.begin(), fmt::format("{}: {}: {}", nameOf(outcomeOf(run.report, run.strict)),
                                                run.report.title, tallyOf(run.report)));
        text += "::notice title=cacverify::" + data(join(lines, "\n")) + "\n";
    }
    return text;
}

}  // namespace cac
