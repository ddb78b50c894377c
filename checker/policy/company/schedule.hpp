#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "checker/policy/action/footing.hpp"
#include "checker/policy/company/state.hpp"
#include "model/company_kernel.hpp"

// A run of so many dispatches, all of which the gateway accepts. The solver picks their actions, arguments and times.
// They land in the order of their places, and the world may drift before each landing and after the last.
namespace cac::checks {

// Within one millisecond, events come in the order of their ranks.
struct Event {
    smt::Formula at = smt::number(0);
    std::size_t rank = 0;
    smt::Formula happens = smt::truth(true);
};
smt::Formula precedes(const Event& one, const Event& other);

// An action that a place in the run may take.
struct Option {
    const Action* action = nullptr;
    std::string role;
    smt::Formula chosen;
    smt::Situation admitted;
    smt::Arguments atCommit;
    std::map<std::size_t, Event> observations;  // For each required obligation.
    Landing landing;
};

struct Turn {
    Keys keys;
    Event admit, read, commit, land, end;
    smt::Formula fails;
    std::vector<Option> options;
};

struct Transition {
    Event event;
    State after;
    NameSet changes;  // The facts that it may.
    smt::Formula movesVersion;
    bool isDrift = false;
};

struct SchedulePlan {
    std::vector<std::vector<const Action*>> choices;  // For each place.
    NameSet facts;                                    // Beyond those of the actions.
    NameSet totals;
    bool allAtOnce = false;  // Within one millisecond all read, then all commit, then some land. None ends.
    bool mayIdle = false;    // A place may stay empty. Such a schedule answers only whether there is a run.
};

class Schedule {
public:
    // The key of each parameter that an action lacks.
    static constexpr std::int64_t noKey = -1;

    Schedule(Context& context, const SchedulePlan& plan, const Footings& footings);
    Schedule(const Schedule&) = delete;
    Schedule(Schedule&&) = delete;
    Schedule& operator=(const Schedule&) = delete;
    Schedule& operator=(Schedule&&) = delete;
    ~Schedule() = default;

    // It starts where all invariants hold and nothing runs, and all evidence is true of the world when it was observed.
    [[nodiscard]] smt::Formula isPossible() const { return smt::allOf(constraints_); }

    [[nodiscard]] Context& context() const { return *context_; }
    [[nodiscard]] const smt::Surroundings& surroundings() const { return active_.surroundings(); }
    [[nodiscard]] const std::vector<Turn>& turns() const { return turns_; }
    [[nodiscard]] const std::vector<Transition>& transitions() const { return transitions_; }
    [[nodiscard]] const Keys& subject() const { return subject_; }  // Further things, which a goal may be about.
    [[nodiscard]] std::vector<Keys> allKeys() const;
    [[nodiscard]] const smt::Formula& startTime() const { return startTime_; }
    [[nodiscard]] const Event& stop() const { return stop_; }
    [[nodiscard]] const State& start() const { return start_; }
    [[nodiscard]] const State& beforeLastLanding() const { return beforeLastLanding_; }
    [[nodiscard]] const State& afterLastLanding() const { return afterLastLanding_; }

    [[nodiscard]] smt::World worldAt(const Event& event, const Keys& keys) const;
    [[nodiscard]] smt::Formula totalAtStart(const std::string& name, const Keys& keys) const;
    [[nodiscard]] smt::Formula totalAt(const Event& event, const std::string& name, const Keys& keys) const;
    [[nodiscard]] smt::Formula versionAt(const Event& event) const;

    // The gateway refuses this option as locked or overtaken. `isSpoiled` says of an obligation that it reads what the
    // rival writes.
    [[nodiscard]] smt::Formula isKeptOut(const Turn& turn, const Option& option, const Turn& rival,
                                         const smt::Formula& conflicts,
                                         const std::function<bool(std::size_t)>& isSpoiled, Millis clockSkew) const;

private:
    [[nodiscard]] Event eventOf(const std::string& name, std::size_t rank, bool isCertain = true) const;
    [[nodiscard]] model::Course<smt::SymbolicLogic> courseAt(const Event& event, const Turn& turn) const;
    [[nodiscard]] const State& latest() const { return transitions_.empty() ? start_ : transitions_.back().after; }
    [[nodiscard]] smt::Formula passesAsSnapshot(const smt::World& world) const;
    [[nodiscard]] smt::Formula hadTimeToMove(const Transition& drift, const State& before) const;
    void addTurn(const std::vector<const Action*>& choices, bool mayIdle);
    void addDrift(std::size_t place);
    void addLanding(Turn& turn);
    void addTransition(Transition transition);
    void admitAndCommit(const Turn& turn, Option& option, const Footings& footings);
    void relate(const Turn& one, const Turn& other);
    void startWithinInvariants();

    Context* context_;
    const smt::Encoder* encoder_;
    std::size_t places_;
    bool allAtOnce_;
    Laws active_;
    Keys subject_{"subject/"};
    smt::Formula startTime_;
    Event stop_;
    State start_;
    State beforeLastLanding_;
    State afterLastLanding_;
    std::vector<Turn> turns_;
    std::vector<Transition> transitions_;
    smt::Formulas constraints_;
};

}  // namespace cac::checks
