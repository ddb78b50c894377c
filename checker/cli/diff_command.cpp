#include <fmt/core.h>

#include <algorithm>

#include "checker/cases/replay.hpp"
#include "checker/cli/commands.hpp"
#include "checker/cli/terminal.hpp"
#include "checker/diff/diff.hpp"
#include "checker/policy/shared/context.hpp"
#include "checker/report/report.hpp"
#include "core/document/files.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"

namespace cac::cli {
namespace {

namespace fs = std::filesystem;

struct Direction {
    std::string_view name;
    std::string_view accepting;
    std::string_view refusing;
    std::optional<Difference> ActionDiff::* difference;
};
constexpr std::array<Direction, 2> directions{
    {{"looser", "new", "old", &ActionDiff::looser}, {"stricter", "old", "new", &ActionDiff::stricter}}};

std::string fileFor(const ActionDiff& diff, const Direction& direction, std::string_view policy) {
    return fmt::format("{}.{}.{}.json", direction.name, safeFileName(diff.action), policy);
}

// Cases of an earlier comparison would pass for this one's, so those go; anything else stops the command.
void prepareFolder(const fs::path& folder) {
    std::vector<fs::path> earlier;
    fs::create_directories(folder);
    for (const auto& entry : fs::directory_iterator(folder)) {
        const std::string name = entry.path().filename().string();
        if (!entry.is_regular_file() || !(name.starts_with("looser.") || name.starts_with("stricter.")) ||
            !(name.ends_with(".old.json") || name.ends_with(".new.json"))) {
            throw BadInput(failure({.file = folder.string()},
                                   "will not write here: " + quote(name) + " is not a case of a diff",
                                   "name a new or an empty folder")
                               .value());
        }
        earlier.push_back(entry.path());
    }
    for (const fs::path& path : earlier) fs::remove(path);
}

std::string whyRefused(const Case& refused) {
    const Answer answer = answerOfCore(refused);
    const Decision& decision = answer.decision;
    if (decision.verdict == Verdict::Permit) return "permits it, but will not dispatch it: " + answer.refusal;
    std::string text = fmt::format("answers {}: {}", nameOf(decision.verdict), decision.detail);
    if (!decision.requests.empty())
        text += fmt::format(
            " ({})",
            nameOf(decision.obligations.at(decision.requests.front().obligation).cause.value_or(Cause::Missing)));
    return text;
}

std::string withTotals(const Values& totals) {
    return totals.empty() ? "" : ", with " + checks::describeTotals(totals);
}

std::string textOfOverlap(const Direction& direction, const Difference& difference) {
    std::string text = fmt::format("  the {} policy accepts both of these\n", direction.accepting);
    for (const std::string& line :
         linesOf(timelineOf(difference.accepted, answerOfCore(difference.accepted).aftermath.run.value())))
        text += "    " + line + "\n";
    const RunOutcome refused = answerOfCore(difference.refused).aftermath.run.value();
    const Run& run = difference.refused.run.value();
    for (std::size_t i = 0; i < run.steps.size(); ++i) {
        const std::string& result = refused.steps[i].result;
        const bool isRefusal = (run.steps[i].moment == Moment::Admit && result != "PERMIT") ||
                               (run.steps[i].moment == Moment::Commit && result != "accepted" && result != "nothing");
        if (isRefusal)
            text += fmt::format("    the {} policy stops {}: {}\n", direction.refusing,
                                run.dispatches[run.steps[i].dispatch].name, result);
    }
    return text;
}

std::string textOfRequest(const Direction& direction, const Difference& difference) {
    const Request& request = difference.accepted.request;
    std::string text =
        fmt::format("  the {} policy accepts {}{}{}\n", direction.accepting,
                    checks::describe(request.proposal.params, request.snapshot.facts), withTotals(request.totals),
                    request.proposal.envelope ? ", under the envelope " + quote(*request.proposal.envelope) : "");
    for (const Receipt& receipt : request.receipts) {
        text += fmt::format("    {} attests {}, {} ms old{}\n", quote(receipt.source),
                            receipt.claim.empty() ? "nothing" : checks::describe({}, receipt.claim),
                            request.now - receipt.observedAt,
                            receipt.dependencies.empty() ? "" : ", depending on " + quoteAll(receipt.dependencies));
    }
    if (const auto& dispatch = difference.accepted.dispatch) {
        const bool changes = !dispatch->params.empty() || !dispatch->world.empty();
        text += fmt::format("    dispatched {} ms later{}{}{}\n", dispatch->at.value_or(request.now) - request.now,
                            dispatch->version ? ", in a new version" : "",
                            changes ? ", with " + checks::describe(dispatch->params, dispatch->world) : "",
                            withTotals(dispatch->totals));
    }
    text += fmt::format(
        "    the {} policy{} {}\n", direction.refusing,
        difference.refused.request.totals == request.totals ? "" : withTotals(difference.refused.request.totals) + ",",
        whyRefused(difference.refused));
    if (difference.needsIncompleteSnapshot)
        text += "    this takes a snapshot that lacks a live fact, or does not say what it is about\n";
    if (difference.needsDissent)
        text += "    this takes a receipt that says no: where all sources agree, there is no such case\n";
    return text;
}

std::string textOf(const Options& options, const ActionDiff& diff, const Direction& direction,
                   const Difference& difference) {
    std::string text = (difference.accepted.run ? textOfOverlap : textOfRequest)(direction, difference);
    if (options.out)
        text += "    cases: " + printable((fs::path(*options.out) / fileFor(diff, direction, "*")).string()) + "\n";
    return text;
}

void printText(const Options& options, const PolicyDiff& diff) {
    for (const ActionDiff& action : diff.actions) {
        print(fmt::format("{}: {}\n", quote(action.action), nameOf(relationOf(action))));
        for (const Direction& direction : directions) {
            if (const auto& difference = action.*direction.difference)
                print(textOf(options, action, direction, *difference));
        }
        for (const std::string& question : action.undecided) print("  " + question + "\n");
    }
    for (const std::string& renaming : diff.renamings)
        print("note: " + renaming + "; receipts and snapshots must use the new name, and the cases show the old\n");
    for (const std::string& notice : diff.notices) print("note: " + notice + "\n");
    print(fmt::format("bounds: {}\n{}\n", diff.bounds, nameOf(relationOf(diff))));
}

Node nodeOf(const PolicyDiff& diff) {
    Node node = objectOf({{"relation", nameOf(relationOf(diff))},
                          {"receiptsPerSource", diff.receiptsPerSource},
                          {"bounds", diff.bounds},
                          {"renamings", listFrom(diff.renamings)},
                          {"notices", listFrom(diff.notices)},
                          {"actions", listOf()}});
    for (const ActionDiff& action : diff.actions) {
        Node entry = objectOf({{"action", action.action},
                               {"relation", nameOf(relationOf(action))},
                               {"undecided", listFrom(action.undecided)}});
        for (const Direction& direction : directions) {
            const auto& difference = action.*direction.difference;
            if (!difference) continue;
            entry[direction.name] = objectOf({{"needsDissent", difference->needsDissent},
                                              {"needsIncompleteSnapshot", difference->needsIncompleteSnapshot},
                                              {std::string(direction.accepting), cac::nodeOf(difference->accepted)},
                                              {std::string(direction.refusing), cac::nodeOf(difference->refused)}});
        }
        node["actions"].push(std::move(entry));
    }
    return node;
}

PolicyDiff diffOf(const Options& options) {
    auto older = loadPolicyFile(options.inputs[0]);
    auto newer = loadPolicyFile(options.inputs[1]);
    Diagnostics errors;
    for (const auto* policy : {&older, &newer}) {
        if (!*policy) errors.insert(errors.end(), policy->error().begin(), policy->error().end());
    }
    if (!errors.empty()) throw BadInput(errors);
    if (options.out) prepareFolder(*options.out);
    const ProgressLine line("comparing");
    return diffPolicies(std::make_shared<const LoadedPolicy>(std::move(*older)),
                        std::make_shared<const LoadedPolicy>(std::move(*newer)),
                        {proverOptionsOf(options), options.receiptsPerSource, options.renamed});
}

}  // namespace

ExitCode diffCommand(const Options& options) {
    const PolicyDiff diff = diffOf(options);
    for (const ActionDiff& action : diff.actions) {
        for (const Direction& direction : directions) {
            const auto& difference = action.*direction.difference;
            if (!options.out || !difference) continue;
            writeFile(fs::path(*options.out) / fileFor(action, direction, direction.accepting),
                      prettyJson(cac::nodeOf(difference->accepted)));
            writeFile(fs::path(*options.out) / fileFor(action, direction, direction.refusing),
                      prettyJson(cac::nodeOf(difference->refused)));
        }
    }
    if (options.json()) {
        print(prettyJson(nodeOf(diff)));
    } else {
        printText(options, diff);
    }
    if (std::ranges::any_of(diff.actions, [](const ActionDiff& action) { return action.looser.has_value(); }))
        return Refuted;
    return relationOf(diff) == Relation::Inconclusive ? Undecided : Holds;
}

}  // namespace cac::cli
