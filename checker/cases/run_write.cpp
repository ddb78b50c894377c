#include <fmt/core.h>

#include "checker/cases/case_parts.hpp"
#include "checker/cases/run_format.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

Node nodeOfInstances(const Instances& things) {
    Node node = objectOf();
    if (!things.about.empty()) node["about"] = cac::nodeOf(things.about);
    if (things.principal) node["principal"] = *things.principal;
    if (!things.facts.empty()) node["facts"] = cac::nodeOf(things.facts);
    if (!things.totals.empty()) node["totals"] = cac::nodeOf(things.totals);
    return node;
}

Node listOfInstances(const std::vector<Instances>& entries) {
    Node list = listOf();
    for (const Instances& things : entries) list.push(nodeOfInstances(things));
    return list;
}

// As in `voters = 3, totals.today = 10`.
std::string describeValues(const Instances& things) {
    Names parts;
    for (const auto& [name, value] : things.facts) parts.push_back(printable(name) + " = " + describe(value));
    for (const auto& [name, value] : things.totals)
        parts.push_back("totals." + printable(name) + " = " + describe(value));
    return join(parts, ", ");
}

std::string describeChange(const Instances& things) {
    Names keys;
    for (const auto& [name, value] : things.about) keys.push_back(printable(name) + " " + describe(value));
    if (things.principal) keys.push_back("the principal " + quote(*things.principal));
    return describeValues(things) + (keys.empty() ? "" : " for " + join(keys, " and "));
}

}  // namespace

Node nodeOf(const Run& run, const Policy& policy, Millis start) {
    Node node = objectOf({{"start", listOfInstances(run.start)}, {"dispatches", objectOf()}, {"steps", listOf()}});
    for (const RunDispatch& dispatch : run.dispatches) {
        Node& entry = node["dispatches"][dispatch.name];
        entry["proposal"] = cac::nodeOf(dispatch.proposal);
        if (!dispatch.receipts.empty())
            entry["receipts"] = case_parts::nodeOf(dispatch.receipts, policy, dispatch.proposal);
    }
    Millis time = start;
    for (const RunStep& step : run.steps) {
        Node entry;
        entry[momentNames.at(static_cast<std::size_t>(step.moment))] =
            step.moment == Moment::Drift ? listOfInstances(step.changes) : Node(run.dispatches.at(step.dispatch).name);
        if (std::exchange(time, step.at) != step.at) entry["at"] = step.at;
        if (!step.disturbed.empty()) entry["disturbed"] = cac::nodeOf(step.disturbed);
        if (step.fails) entry["fails"] = true;
        node["steps"].push(std::move(entry));
    }
    return node;
}

Node nodeOf(const RunOutcome& outcome) {
    bool safe = true;
    NameSet broken(outcome.brokenAtStart.begin(), outcome.brokenAtStart.end());
    Node results = listOf();
    Node steps = listOf();
    for (const StepOutcome& step : outcome.steps) {
        safe = safe && step.result != "unsafe";
        broken.insert(step.broken.begin(), step.broken.end());
        results.push(step.result);
        steps.push(objectOf({{"result", step.result},
                             {"seen", nodeOfInstances(step.seen)},
                             {"changed", listOfInstances(step.changed)},
                             {"broken", listFrom(step.broken)}}));
    }
    return objectOf({{"safe", safe},
                     {"broken", listFrom(broken)},
                     {"brokenAtStart", listFrom(outcome.brokenAtStart)},
                     {"results", results},
                     {"steps", steps}});
}

std::vector<std::string> linesOf(const Run& run, const RunOutcome& outcome, Millis start) {
    std::vector<std::string> lines;
    if (!outcome.brokenAtStart.empty()) lines.push_back("broken at the start: " + quoteAll(outcome.brokenAtStart));
    for (std::size_t i = 0; i < run.steps.size(); ++i) {
        const RunStep& step = run.steps[i];
        const StepOutcome& result = outcome.steps.at(i);
        std::string line =
            fmt::format("+{} ms {}", step.at - start, momentNames.at(static_cast<std::size_t>(step.moment)));
        if (step.moment != Moment::Drift) line += " " + quote(run.dispatches.at(step.dispatch).name);
        if (!result.result.empty() && result.result != "read") line += ": " + result.result;
        if (const std::string seen = describeValues(result.seen); !seen.empty()) line += "; sees " + seen;
        for (const Instances& change : result.changed) line += "; now " + describeChange(change);
        if (!result.broken.empty()) line += "; broken: " + quoteAll(result.broken);
        lines.push_back(std::move(line));
    }
    return lines;
}

}  // namespace cac
