// A few dispatches are tried in every order. A cap of twenty takes more to break, but no clever order.
#include "checker/policy/company/run_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "checker/cases/replay.hpp"
#include "checker/policy/company/run_case.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

constexpr std::size_t mostActions = 6;
constexpr std::size_t mostInAnyOrder = 3;
constexpr std::size_t mostAtOnce = 32;
constexpr std::size_t mostOptionsAtOnce = 64;

// The suspects, and then the actions that change what the goal or any action before them reads.
Names actionsAround(const PolicyIndex& index, const RunWanted& wanted) {
    Names actions;
    const auto addAll = [&](const Names& more) {
        for (const std::string& action : more) {
            if (std::ranges::count(actions, action) == 0) actions.push_back(action);
        }
    };
    const auto addChangers = [&](const NameSet& facts, const NameSet& totals) {
        for (const std::string& fact : facts) {
            if (index.writersOf.contains(fact)) addAll(index.writersOf.at(fact));
        }
        for (const std::string& total : totals) addAll(index.policy->totals.at(total).actions);
    };
    addAll(wanted.suspects);
    addChangers(wanted.facts, wanted.totals);
    for (std::size_t i = 0; i < actions.size() && actions.size() <= mostActions; ++i)
        addChangers(index.actions.at(actions[i]).facts, index.actions.at(actions[i]).totals);
    std::erase_if(actions, [&](const std::string& action) {
        return index.actions.at(action).writes.empty() && index.actions.at(action).countsIn.empty();
    });
    return actions;
}

class RunSearch {
public:
    RunSearch(Context& context, const RunWanted& wanted, const Footings& footings)
        : context_(&context), wanted_(&wanted), footings_(&footings) {
        const Names around = actionsAround(context.index(), wanted);
        hasAllActions_ = around.size() <= mostActions;
        for (std::size_t i = 0; i < std::min(around.size(), mostActions); ++i)
            actions_.push_back(&context.policy().actions.at(around[i]));
    }

    RunFound run() {
        RunFound found;
        Claim attempt;
        Prover::decide(attempt, [&] { found.run = search(); });
        Names names;
        for (const Action* action : actions_) names.push_back(action->name);
        found.searched =
            fmt::format("runs of up to {} {} in any order", inAnyOrder_, inAnyOrder_ == 1 ? "dispatch" : "dispatches");
        if (atOnce_ > 0) found.searched += fmt::format(", and of up to {} at once", atOnce_);
        if (!hasAllActions_) found.searched += ", of " + quoteAll(names);
        if (!attempt.message.empty()) found.searched += "; beyond that, " + attempt.message;
        return found;
    }

private:
    [[nodiscard]] SchedulePlan planFor(std::size_t places, bool allAtOnce) const {
        SchedulePlan plan{std::vector(places, actions_), wanted_->facts, wanted_->totals, allAtOnce};
        if (wanted_->last != nullptr) plan.choices.back() = {wanted_->last};
        return plan;
    }

    std::optional<Case> runWith(std::size_t places, bool allAtOnce, bool shown) {
        const Schedule schedule(*context_, planFor(places, allAtOnce), *footings_);
        return runOf(schedule, wanted_->goal(schedule), shown);
    }

    bool sufficeAtOnce(std::size_t places) {
        SchedulePlan plan = planFor(places, true);
        plan.mayIdle = true;
        const Schedule schedule(*context_, plan, *footings_);
        return context_->prover().solver().isSatisfiable(schedule.isPossible() && wanted_->goal(schedule));
    }

    std::optional<Case> search() {
        bool shown = false;
        context_->demonstrate([&] { shown = true; });
        const std::size_t fewest = wanted_->last != nullptr ? 1 : 0;
        for (std::size_t places = fewest; places <= (actions_.empty() ? fewest : mostInAnyOrder); ++places) {
            if (auto run = runWith(places, false, shown)) return run;
            inAnyOrder_ = places;
        }
        const std::size_t most = actions_.empty() ? 0 : std::min(mostAtOnce, mostOptionsAtOnce / actions_.size());
        for (std::size_t tooFew = mostInAnyOrder; tooFew < most; atOnce_ = tooFew) {
            std::size_t enough = std::min(most, tooFew * 2);
            if (!sufficeAtOnce(enough)) {
                tooFew = enough;
                continue;
            }
            while (tooFew + 1 < enough) {
                const std::size_t middle = std::midpoint(tooFew, enough);
                (sufficeAtOnce(middle) ? enough : tooFew) = middle;
            }
            return runWith(enough, true, shown);
        }
        return std::nullopt;
    }

    Context* context_;
    const RunWanted* wanted_;
    const Footings* footings_;
    std::vector<const Action*> actions_;
    bool hasAllActions_ = true;
    std::size_t inAnyOrder_ = 0;
    std::size_t atOnce_ = 0;
};

}  // namespace

RunFound findShortestRun(Context& context, const RunWanted& wanted, const Footings& footings) {
    return RunSearch(context, wanted, footings).run();
}

void showRun(Claim& claim, Case run, const std::function<bool(const RunStep&, const StepOutcome&)>& shows) {
    run.description = claim.message + ".";
    Prover::addCounterexample(claim, std::move(run));
    const Case& shown = claim.counterexamples.back();
    const RunOutcome outcome = answerOfCore(shown).aftermath.run.value();
    bool isShown = false;
    for (std::size_t i = 0; i < outcome.steps.size(); ++i)
        isShown = isShown || shows(shown.run.value().steps[i], outcome.steps[i]);
    confirm(isShown && outcome.brokenAtStart.empty());
    claim.timeline = timelineOf(shown, outcome);
    claim.steps = sentencesOf(*claim.timeline);
}

}  // namespace cac::checks
