// The commands that evaluate something concrete: replay, explain and eval.
#include <fmt/core.h>

#include "checker/cases/case_files.hpp"
#include "checker/cases/explain.hpp"
#include "checker/cases/lone_expression.hpp"
#include "checker/cases/policy_trial.hpp"
#include "checker/cases/replay.hpp"
#include "checker/cli/commands.hpp"
#include "checker/cli/terminal.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac::cli {
namespace {

// As in `a run of 8 steps; safeWhen fails; broken: "limit"`.
std::string summaryOfRun(const Node& run) {
    const std::size_t steps = run.at("results").items().size();
    Names broken;
    for (const Node& name : run.at("broken").items()) broken.push_back(name.text());
    return fmt::format("a run of {} step{}; {}; {}", steps, steps == 1 ? "" : "s",
                       run.at("safe") == Node(true) ? "no landing is unsafe" : "safeWhen fails",
                       broken.empty() ? "nothing is broken" : "broken: " + quoteAll(broken));
}

// As in `PERMIT (admitted); dispatch accepted; safeWhen fails at dispatch`.
std::string summaryOf(const Node& answer) {
    if (const Node* run = answer.find("run")) return summaryOfRun(*run);
    std::string text = fmt::format("{} ({})", answer.at("verdict").text(), answer.at("reason").text());
    if (!answer.at("detail").isNull()) text += ": " + answer.at("detail").text();
    if (const auto* safe = answer.at("safe").as<bool>()) text += *safe ? "; safeWhen holds" : "; safeWhen fails";
    const Node& dispatch = answer.at("dispatch");
    if (const auto* accepted = dispatch.at("accepted").as<bool>())
        text += *accepted ? "; dispatch accepted" : "; dispatch refused: " + dispatch.at("detail").text();
    if (const auto* safe = dispatch.at("safe").as<bool>())
        text += *safe ? "; safeWhen holds at dispatch" : "; safeWhen fails at dispatch";
    return text;
}

struct Tally {
    std::size_t passed = 0;
    std::size_t failed = 0;
    std::size_t bad = 0;
};

void replayOne(const Options& options, const std::string& name, const Result<Case>& loaded, Tally& tally) {
    if (!loaded) {
        ++tally.bad;
        return printError(render(loaded.error()));
    }
    const Replay result = replay(*loaded);
    ++(result.problems.empty() ? tally.passed : tally.failed);
    const Node answer = nodeOf(result.answer, *loaded->policy);
    if (options.json()) {
        print(compactJson(answer) + "\n");
    } else {
        print(fmt::format("{} {}: {}{}\n", result.problems.empty() ? "ok  " : "FAIL", printable(name),
                          summaryOf(answer), result.modelRan ? "" : " [core only: beyond the model]"));
    }
    for (const std::string& problem : result.problems) printError("error: " + printable(name) + ": " + problem + "\n");
}

void printTrial(const Node& report) {
    for (const Node& flip : report.at("flips").items()) {
        const Node& proposal = flip.at("proposal");
        print(fmt::format("{}: {} → {}\n  {} by {} with {}\n", printable(flip.at("case").text()),
                          flip.at("was").at("verdict").text(), flip.at("now").at("verdict").text(),
                          quote(proposal.at("action").text()), quote(proposal.at("principal").text()),
                          describe(valueOf(proposal.at("params")))));
        const Node& refusal = flip.at(flip.at("now").at("verdict") == Node("PERMIT") ? "was" : "now");
        print(fmt::format("  {}: {}\n", refusal.at("reason").text(), refusal.at("detail").text()));
    }
    for (const Node& rule : report.at("neverFired").items()) print("never fired: " + quote(rule.text()) + "\n");
    print(fmt::format("{} of {} decisions would flip\n", report.at("flips").items().size(),
                      compactJson(report.at("decisions"))));
}

ExitCode replayUnderPolicy(const Options& options) {
    PolicyTrial trial(orThrow(loadPolicyFile(options.policy.value())));
    for (const std::string& path : options.inputs) {
        bool isEmpty = true;
        forEachCase(path, [&](const std::string& name, Result<Case> loaded) {
            isEmpty = false;
            trial.take(name, orThrow(std::move(loaded)));
        });
        if (isEmpty) throw BadInput(failure({.file = path}, "there is no case here").value());
    }
    const Node report = trial.report();
    for (const Node& total : report.at("unrecordedTotals").items())
        printError("warning: the total " + quote(total.text()) + " was not always recorded, and is then taken as 0\n");
    if (options.json()) {
        print(compactJson(report) + "\n");
    } else {
        printTrial(report);
    }
    return report.at("flips").items().empty() ? Holds : Refuted;
}

Node::List bearing(const Node& entries) {
    Node::List kept = entries.items();
    std::erase_if(kept, [](const Node& entry) { return entry.at("bears") == Node(false); });
    return kept;
}

void printObligation(const Node& obligation) {
    print(fmt::format("\n{} {} is {}, {}\n",
                      obligation.at("required") == Node(true) ? "obligation" : "advisory obligation",
                      quote(obligation.at("id").text()), obligation.at("status").text(), obligation.at("why").text()));
    for (const Node& receipt : bearing(obligation.at("receipts"))) {
        print(fmt::format("  {} {}: {}\n", quote(receipt.at("id").text()),
                          receipt.at("counted") == Node(true) ? "counts" : "does not count", receipt.at("why").text()));
        for (const Node& failed : receipt.at("failed").items()) print("    " + failed.text() + "\n");
    }
    if (!obligation.at("next").isNull()) print("  to complete it: " + obligation.at("next").text() + "\n");
}

}  // namespace

ExitCode replayCommand(const Options& options) {
    if (options.policy) return replayUnderPolicy(options);
    Tally tally;
    for (const std::string& path : options.inputs) {
        const std::size_t before = tally.passed + tally.failed + tally.bad;
        forEachCase(path, [&](const std::string& name, const Result<Case>& loaded) {
            replayOne(options, name, loaded, tally);
        });
        if (tally.passed + tally.failed + tally.bad == before)
            replayOne(options, path, failure({.file = path}, "there is no case here"), tally);
    }
    if (!options.json()) print(fmt::format("{} passed, {} failed\n", tally.passed, tally.failed + tally.bad));
    if (tally.bad > 0) return Misused;
    return tally.failed > 0 ? Refuted : Holds;
}

ExitCode explainCommand(const Options& options) {
    const Node explanation = explain(orThrow(loadCase(orThrow(readDocument(options.inputs.front())))));
    if (options.json()) {
        print(prettyJson(explanation));
        return Holds;
    }
    print(summaryOf(explanation.at("decision")) + "\n");
    for (const Node& step : explanation.at("steps").items()) print("  " + step.text() + "\n");
    for (const Node& failed : explanation.at("failed").items()) print("  " + failed.text() + "\n");
    if (!bearing(explanation.at("risk")).empty() || !bearing(explanation.at("rules")).empty()) print("\n");
    for (const Node& risk : bearing(explanation.at("risk"))) {
        print(fmt::format("{} is {}: {}\n", risk.at("coordinate").text(), quote(risk.at("level").text()),
                          risk.at("why").text()));
    }
    for (const Node& rule : bearing(explanation.at("rules"))) {
        print(fmt::format("rule {} {}: {}\n", quote(rule.at("id").text()),
                          rule.at("fired") == Node(true) ? "fires" : "does not fire", rule.at("why").text()));
    }
    for (const Node& obligation : explanation.at("obligations").items()) printObligation(obligation);
    return Holds;
}

ExitCode evalCommand(const Options& options) {
    Values variables;
    if (options.variables)
        variables = orThrow(loadWith(orThrow(readDocument(*options.variables)), "--vars", readValues));
    const Expression expression = orThrow(compileOver({"expression", options.inputs.front()}, variables));
    const auto value = evaluate(*expression.root, environmentOf(variables));
    if (!value) {
        print(options.json() ? compactJson(objectOf({{"unknown", describe(value.error())}})) + "\n"
                             : "unknown: " + describe(value.error()) + "\n");
    } else {
        print(options.json() ? "{\"value\":" + jsonOf(*value) + "}\n" : printable(jsonOf(*value)) + "\n");
    }
    return Holds;
}

}  // namespace cac::cli
