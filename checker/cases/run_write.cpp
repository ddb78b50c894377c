#include "checker/cases/case_parts.hpp"
#include "checker/cases/run_format.hpp"
#include "core/policy/formats.hpp"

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

}  // namespace cac
