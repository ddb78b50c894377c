// Steps through a run: asks the referee at each moment, and keeps the world.
#include <algorithm>

#include "checker/cases/referee.hpp"
#include "checker/cases/run_world.hpp"

namespace cac {
namespace {

class Player {
public:
    Player(const Case& given, Referee& referee)
        : case_(&given),
          policy_(given.policy.get()),
          run_(&given.run.value()),
          referee_(&referee),
          world_(given, referee),
          parts_(run_->dispatches.size()) {}

    RunOutcome play() {
        for (const Instances& things : run_->start) {
            for (const auto& [name, amount] : things.totals)
                totals_[{name, keyAmong(policy_->totals.at(name), things)}] = std::get<std::int64_t>(amount);
        }
        for (auto& [place, amount] : totals_) {
            referee_->openTotal(place.first, place.second, amount);
            amount = referee_->totalAt(place.first, place.second, case_->request.now);
        }
        RunOutcome outcome{.brokenAtStart = world_.brokenInvariants(case_->request.now)};
        for (const RunStep& step : run_->steps) outcome.steps.push_back(take(step));
        return outcome;
    }

private:
    struct Part {
        bool permitted = false;
        std::optional<Snapshot> live;
        bool running = false;
        bool landed = false;
    };

    StepOutcome take(const RunStep& step) {
        StepOutcome outcome;
        if (step.moment == Moment::Drift) {
            drift(step, outcome);
        } else if (step.moment == Moment::Admit) {
            admit(step, outcome);
        } else if (Part& part = parts_.at(step.dispatch); step.moment == Moment::Read && part.permitted) {
            part.live = snapshotFor(step, outcome);
            outcome.result = "read";
        } else if (step.moment == Moment::Commit && part.live) {
            commit(step, part, outcome);
        } else if (step.moment == Moment::Land && part.running && !part.landed) {
            part.landed = true;
            land(step, outcome);
        } else if (step.moment == Moment::End && part.running) {
            part.running = false;
            referee_->end(step.dispatch, part.landed && !step.fails, step.at);
            outcome.result = part.landed && !step.fails ? "succeeded" : "failed";
        } else {
            outcome.result = "nothing";
        }
        noteTotals(step.at, outcome);
        for (const std::string& id : world_.brokenInvariants(step.at)) outcome.broken.push_back(id);
        std::ranges::sort(outcome.broken);
        outcome.broken.erase(std::ranges::unique(outcome.broken).begin(), outcome.broken.end());
        return outcome;
    }

    [[nodiscard]] const std::string& actionOf(const RunStep& step) const {
        return run_->dispatches.at(step.dispatch).proposal.action;
    }
    [[nodiscard]] bool movesVersion(const std::string& fact) const {
        return policy_->facts.at(fact).changes == Changes::WithVersion;
    }

    Snapshot snapshotFor(const RunStep& step, StepOutcome& outcome) const {
        outcome.seen = world_.thingsOf(step.dispatch);
        outcome.seen.facts = world_.factsOf(outcome.seen);
        std::erase_if(outcome.seen.facts, [&](const auto& fact) { return !policy_->facts.at(fact.first).live; });
        return {std::to_string(version_), outcome.seen.about, outcome.seen.facts, step.at};
    }

    [[nodiscard]] Values totalsSeen(const RunStep& step) const {
        Values totals = referee_->totalsFor(step.dispatch, step.at);
        std::erase_if(totals, [&](const auto& total) {
            const Footprint& footprint = policy_->footprints.at(actionOf(step));
            return !footprint.reads.contains(total.first) && !footprint.readsToBeSafe.contains(total.first);
        });
        return totals;
    }

    void drift(const RunStep& step, StepOutcome& outcome) {
        bool moves = false;
        for (const Instances& things : step.changes) {
            for (const auto& [fact, value] : things.facts) {
                world_.set(fact, things, value, outcome.changed);
                moves = moves || movesVersion(fact);
            }
        }
        if (moves) ++version_;
    }

    void admit(const RunStep& step, StepOutcome& outcome) {
        const Snapshot snapshot = snapshotFor(step, outcome);
        outcome.seen.totals = totalsSeen(step);
        const Verdict verdict = referee_->admit(step.dispatch, snapshot, step.at);
        parts_.at(step.dispatch).permitted = verdict == Verdict::Permit;
        outcome.result = nameOf(verdict);
    }

    void commit(const RunStep& step, Part& part, StepOutcome& outcome) {
        constexpr std::array<std::string_view, 4> results{"accepted", "locked", "overtaken", "refused"};
        outcome.seen = world_.thingsOf(step.dispatch);
        outcome.seen.totals = totalsSeen(step);
        const Commit result = referee_->commit(step.dispatch, part.live.value(), step.at);
        outcome.result = results.at(static_cast<std::size_t>(result));
        part.live.reset();
        part.running = result == Commit::Accepted;
        if (!part.running) return;
        for (const std::string& name : policy_->footprints.at(actionOf(step)).countsIn)
            totals_.try_emplace({name, keyAmong(policy_->totals.at(name), outcome.seen)}, 0);
    }

    void land(const RunStep& step, StepOutcome& outcome) {
        const Instances& things = world_.thingsOf(step.dispatch);
        outcome.seen = things;
        outcome.seen.facts = world_.factsOf(things);
        const Values facts = world_.typedFactsOf(things);
        outcome.result = "landed";
        if (policy_->actions.at(actionOf(step)).safeWhen)
            outcome.result = referee_->isSafe(step.dispatch, facts) ? "safe" : "unsafe";
        const NameSet& written = policy_->footprints.at(actionOf(step)).writes;
        Values values = referee_->effectsOf(step.dispatch, facts);
        for (const auto& disturbed : step.disturbed) {
            if (written.contains(disturbed.first)) values.insert(disturbed);
        }
        world_.land(written, values, things, outcome);
        if (std::ranges::any_of(written, [&](const std::string& fact) { return movesVersion(fact); })) ++version_;
    }

    void noteTotals(Millis now, StepOutcome& outcome) {
        for (auto& [place, amount] : totals_) {
            const std::int64_t present = referee_->totalAt(place.first, place.second, now);
            if (std::exchange(amount, present) == present) continue;
            Values about = place.second;
            std::optional<std::string> principal;
            if (auto held = about.extract("principal")) principal = std::get<std::string>(held.mapped());
            entryFor(outcome.changed, about, principal).totals[place.first] = present;
        }
    }

    const Case* case_;
    const LoadedPolicy* policy_;
    const Run* run_;
    Referee* referee_;
    RunWorld world_;
    std::vector<Part> parts_;
    std::int64_t version_ = 1;
    std::map<std::pair<std::string, Values>, std::int64_t> totals_;  // By name and key, after the last step.
};

}  // namespace

RunOutcome play(const Case& given, Referee& referee) { return Player(given, referee).play(); }

}  // namespace cac
