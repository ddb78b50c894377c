// SARIF 2.1.0, as GitHub's code scanning takes it.
#include <cctype>
#include <set>

#include "checker/report/annotation.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

// Code scanning finds a file by its path from the checkout, which is where the command runs.
std::string uriOf(const std::string& file) {
    std::filesystem::path path = std::filesystem::path(file).lexically_normal();
    std::error_code ignored;
    if (const auto within = path.lexically_relative(std::filesystem::current_path(ignored));
        path.is_absolute() && !within.empty() && *within.begin() != "..")
        path = within;
    const auto isSpecial = [](char letter) {
        return letter < 0 ||
               (std::isalnum(letter) == 0 && std::string_view("/-._~").find(letter) == std::string_view::npos);
    };
    return (path.is_absolute() ? "file://" : "") + percentEncoded(path.string(), isSpecial);
}

// In a message, {0} would be a placeholder and [a](b) a link.
Node messageOf(std::string_view text) {
    std::string escaped;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '{' || text[i] == '}') escaped += text[i];
        if (text.substr(i).starts_with("](")) escaped += '\\';
        escaped += text[i];
    }
    return objectOf({{"text", escaped}});
}

Node resultOf(const Annotation& annotation) {
    // A result without a line is not shown. The theorems have no file but the model that they are about.
    const Place& place = annotation.place;
    const Node physical = objectOf(
        {{"artifactLocation", objectOf({{"uri", uriOf(place.file.empty() ? "model/kernel.hpp" : place.file)}})},
         {"region", objectOf({{"startLine", std::max<std::size_t>(place.line, 1)},
                              {"startColumn", std::max<std::size_t>(place.column, 1)}})}});
    Node result = objectOf({{"ruleId", annotation.rule},
                            {"level", annotation.level},
                            {"message", messageOf(join(annotation.lines, "\n"))},
                            {"locations", listOf({objectOf({{"physicalLocation", physical}})})},
                            {"partialFingerprints", objectOf({{"subject/v1", annotation.subject}})},
                            {"suppressions", listOf()}});
    if (annotation.waiver)
        result["suppressions"].push(objectOf({{"kind", "inSource"}, {"justification", *annotation.waiver}}));
    return result;
}

Node ruleOf(const std::string& check) {
    const CheckDescription description = describeCheck(check);
    return objectOf(
        {{"id", check},
         {"shortDescription", messageOf(description.finding)},
         {"fullDescription", messageOf(std::string(description.finding) + ". " + std::string(description.help))},
         {"help", messageOf(description.help)}});
}

}  // namespace

Node sarifOf(const CheckRuns& runs, const Diagnostics& badInput) {
    Node results = listOf();
    Node rules = listOf();
    std::set<std::string> described;
    for (const Annotation& annotation : annotationsOf(runs, badInput)) {
        results.push(resultOf(annotation));
        if (described.insert(annotation.rule).second) rules.push(ruleOf(annotation.rule));
    }
    Node policies = listOf();
    for (const CheckRun& run : runs) {
        if (!run.report.policy) continue;
        Node policy = objectOf({{"id", run.report.policy->id}, {"uri", uriOf(placeOf(run.report, std::nullopt).file)}});
        addSummary(run.report, policy);
        policies.push(std::move(policy));
    }
    const Node driver = objectOf({{"name", "cacverify"}, {"version", toolVersion}, {"rules", rules}});
    return objectOf(
        {{"$schema", "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"},
         {"version", "2.1.0"},
         {"runs", listOf({objectOf({{"tool", objectOf({{"driver", driver}})},
                                    {"columnKind", "unicodeCodePoints"},
                                    {"results", results},
                                    {"properties", objectOf({{"policies", policies}})}})})}});
}

}  // namespace cac
