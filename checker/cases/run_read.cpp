#include <algorithm>

#include "checker/cases/case_parts.hpp"
#include "checker/cases/run_format.hpp"
#include "core/document/text.hpp"
#include "core/policy/formats.hpp"

namespace cac {
namespace {

std::string nameOf(Moment moment) { return std::string(momentNames.at(static_cast<std::size_t>(moment))); }

class RunReader {
public:
    RunReader(const LoadedPolicy& policy, Millis start) : policy_(&policy), time_(start) {
        for (const auto& action : policy.actions) {
            for (const auto& param : action.second.params) params_[param.first] = true;
        }
    }

    Run read(const Field& field) {
        field.allowOnly({"start", "dispatches", "steps"});
        for (const Field& item : field["start"].items()) {
            item.allowOnly({"about", "principal", "facts", "totals"});
            run_.start.push_back(readInstances(item));
        }
        for (const Field& entry : field["dispatches"].entries(mostStepsInRun)) {
            entry.notNull().allowOnly({"proposal", "receipts"});
            const Proposal proposal = readProposal(entry.required("proposal"));
            indices_[entry.key()] = run_.dispatches.size();
            run_.dispatches.push_back(
                {entry.key(), proposal, case_parts::readReceipts(entry["receipts"], policy_, proposal)});
        }
        lastMoments_.resize(run_.dispatches.size());
        for (const Field& item : field.required("steps").items(mostStepsInRun)) run_.steps.push_back(readStep(item));
        return std::move(run_);
    }

private:
    [[nodiscard]] Instances readInstances(const Field& field) const {
        for (const Field& entry : field["about"].entries()) {
            Node key;
            std::ignore = entry.keyField(key).nameIn(params_, "parameter");
        }
        for (const Field& entry : field["totals"].entries()) {
            const auto total = policy_->totals.find(entry.key());
            if (total != policy_->totals.end() && total->second.of == Counted::Running && entry.node() != Node(0))
                entry.error(quote(entry.key()) + " counts what is running, and nothing is at the start");
        }
        return {readValues(field["about"]), field["principal"].optionalText(),
                case_parts::readWorld(field["facts"], *policy_), case_parts::readTotals(field["totals"], *policy_)};
    }

    Millis readTime(const Field& field) {
        if (field["at"].present() && field["after"].present()) field.error(R"(a step has "at" or "after", not both)");
        const Millis time = field["at"].time().value_or(time_ + field["after"].duration());
        if (time < time_) field["at"].error("this step is earlier than what comes before it");
        if (time > limits::largestInteger) field.error("this step is later than any time");
        time_ = std::min(time, limits::largestInteger);
        return time_;
    }

    // Only the landing may be left out.
    void checkOrder(const Field& field, const RunStep& step) {
        std::optional<Moment>& last = lastMoments_.at(step.dispatch);
        const int next = last ? static_cast<int>(*last) + 1 : 0;
        const std::string name = quote(run_.dispatches[step.dispatch].name);
        const std::string order = "a dispatch's steps are admit, read, commit, land and end, each at most once";
        if (last && step.moment <= *last) {
            field.error(name + " cannot " + nameOf(step.moment) + " after its step " + quote(nameOf(*last)), order);
        } else if (static_cast<int>(step.moment) != next && (step.moment != Moment::End || last != Moment::Commit)) {
            field.error(name + " cannot " + nameOf(step.moment) + " before its step " +
                            quote(nameOf(static_cast<Moment>(next))),
                        order);
        }
        last = step.moment;
    }

    // A value may lie outside its type: the landing then breaks that fact.
    [[nodiscard]] Values readDisturbed(const Field& field, const std::string& action) const {
        const auto footprint = policy_->footprints.find(action);
        for (const Field& entry : field.entries()) {
            if (footprint == policy_->footprints.end() || !footprint->second.writes.contains(entry.key()))
                entry.error("the action " + quote(action) + " does not write " + quote(entry.key()));
        }
        return readValues(field);
    }

    RunStep readStep(const Field& field) {
        const auto isNamed = [&](std::string_view moment) { return field.node().find(moment) != nullptr; };
        if (std::ranges::count_if(momentNames, isNamed) != 1) {
            field.error(R"(a step has exactly one of "admit", "read", "commit", "land", "end" and "drift")",
                        "as in {commit: first}");
            return {};
        }
        const auto* const name = std::ranges::find_if(momentNames, isNamed);
        RunStep step{.at = readTime(field), .moment = static_cast<Moment>(name - momentNames.begin())};
        std::vector<std::string_view> members{*name, "at", "after"};
        if (step.moment == Moment::Land) members.emplace_back("disturbed");
        if (step.moment == Moment::End) members.emplace_back("fails");
        field.allowOnly(members);
        if (step.moment == Moment::Drift) {
            for (const Field& item : field[*name].items()) {
                item.allowOnly({"about", "principal", "facts"});
                step.changes.push_back(readInstances(item));
            }
            return step;
        }
        const auto index = indices_.find(field.required(*name).nameIn(indices_, "dispatch"));
        if (index == indices_.end()) return {};
        step.dispatch = index->second;
        step.disturbed = readDisturbed(field["disturbed"], run_.dispatches[step.dispatch].proposal.action);
        step.fails = field["fails"].boolean();
        checkOrder(field, step);
        return step;
    }

    const LoadedPolicy* policy_;
    Millis time_;
    ByName<bool> params_;
    ByName<std::size_t> indices_;
    std::vector<std::optional<Moment>> lastMoments_;
    Run run_;
};

}  // namespace

Run readRun(const Field& field, const LoadedPolicy& policy, Millis start) {
    return RunReader(policy, start).read(field);
}

Node readExpectationOfRun(const Field& field) {
    field.allowOnly({"run"});
    const Field run = field["run"];
    run.allowOnly({"safe", "broken", "brokenAtStart", "results", "steps"});
    for (const Field& step : run["steps"].items()) step.allowOnly({"result", "seen", "changed", "broken"});
    Node expect = field.node();
    for (const char* member : {"broken", "brokenAtStart"}) {
        if (!run[member].present()) continue;
        Names names = run[member].texts();
        std::ranges::sort(names);
        expect["run"][member] = listFrom(names);
    }
    return expect;
}

}  // namespace cac
