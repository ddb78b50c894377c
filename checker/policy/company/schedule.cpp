#include "checker/policy/company/schedule.hpp"

#include <algorithm>

#include "checker/policy/shared/case_finder.hpp"
#include "checker/policy/shared/rates.hpp"

namespace cac::checks {

using namespace smt;

namespace {

using CompanyRules = model::CompanyRules<SymbolicLogic>;

constexpr Millis longestRun = 3650LL * 86'400'000;

Surroundings surroundingsOfPlan(const PolicyIndex& index, const SchedulePlan& plan) {
    NameSet facts = plan.facts;
    NameSet totals = plan.totals;
    for (const auto& choices : plan.choices) {
        for (const Action* action : choices) {
            const PolicyIndex::ActionIndex& own = index.actions.at(action->name);
            facts.insert(own.facts.begin(), own.facts.end());
            totals.insert(own.totals.begin(), own.totals.end());
        }
    }
    // A total that a case leaves out is 0, which may break an invariant. So a run has all that are connected.
    return surroundingsOf(index, facts, surroundingsOf(index, facts, totals, Reach::All).totals, Reach::None);
}

Formula startTimeOf(const PolicyIndex& index, const SchedulePlan& plan) {
    const auto readsNow = [&](const Action* action) { return index.actions.at(action->name).readsNow; };
    const bool matters =
        std::ranges::any_of(plan.choices, [&](const auto& choices) { return std::ranges::any_of(choices, readsNow); });
    return matters ? freshTime("run/now").value : number(requestFor(*index.policy, {}, {}).now);
}

bool isVersioned(const Policy& policy, const std::string& fact) {
    return policy.facts.at(fact).changes == Changes::WithVersion;
}

}  // namespace

Formula precedes(const Event& one, const Event& other) {
    if (one.rank == other.rank) return truth(false);
    return one.rank < other.rank ? one.at <= other.at : one.at < other.at;
}

Schedule::Schedule(Context& context, const SchedulePlan& plan, const Footings& footings)
    : context_(&context),
      encoder_(&context.encoder()),
      places_(plan.choices.size()),
      allAtOnce_(plan.allAtOnce),
      active_(context.encoder(), surroundingsOfPlan(context.index(), plan)),
      startTime_(startTimeOf(context.index(), plan)),
      stop_(eventOf("stop", SIZE_MAX)),
      start_(freshState(active_, "start")),
      beforeLastLanding_(start_),
      afterLastLanding_(start_) {
    for (const auto& choices : plan.choices) addTurn(choices, plan.mayIdle);
    for (std::size_t place = 0; place < places_; ++place) {
        addDrift(place);
        beforeLastLanding_ = latest();
        addLanding(turns_[place]);
        afterLastLanding_ = latest();
    }
    addDrift(places_);
    for (Turn& turn : turns_) {
        for (Option& option : turn.options) admitAndCommit(turn, option, footings);
    }
    for (std::size_t i = 0; i < places_; ++i) {
        for (std::size_t j = 0; j < i; ++j) relate(turns_[j], turns_[i]);
    }
    for (std::size_t i = 0; i < transitions_.size(); ++i) {
        const Transition& one = transitions_[i];
        if (one.isDrift) constraints_.push_back(hadTimeToMove(one, i == 0 ? start_ : transitions_[i - 1].after));
    }
    startWithinInvariants();
}

Event Schedule::eventOf(const std::string& name, std::size_t rank, bool isCertain) const {
    return {allAtOnce_ ? number(0) : intVariable(name + "-at", 0, longestRun), rank,
            isCertain ? truth(true) : boolVariable(name + "-happens")};
}

std::vector<Keys> Schedule::allKeys() const {
    std::vector<Keys> keys;
    for (const Turn& turn : turns_) keys.push_back(turn.keys);
    keys.push_back(subject_);
    return keys;
}

void Schedule::addTurn(const std::vector<const Action*>& choices, bool mayIdle) {
    const std::size_t place = turns_.size();
    const std::string role = "turn" + std::to_string(place + 1) + "/";
    Turn& turn = turns_.emplace_back(Turn{.keys = {role},
                                          .admit = eventOf(role + "admit", 1 + (2 * place)),
                                          .read = eventOf(role + "read", 2 + (2 * place)),
                                          .commit = eventOf(role + "commit", 1 + (2 * places_) + place),
                                          .land = eventOf(role + "land", 2 + (3 * places_) + (2 * place), false),
                                          .end = eventOf(role + "end", 2 + (5 * places_) + place, false),
                                          .fails = boolVariable(role + "fails")});
    if (allAtOnce_) turn.end.happens = truth(false);
    constraints_.push_back(
        allOf({precedes(turn.admit, turn.read), precedes(turn.read, turn.commit), turn.commit.at <= stop_.at,
               implies(turn.land.happens, precedes(turn.commit, turn.land)),
               implies(turn.end.happens, precedes(turn.commit, turn.end) && turn.end.at <= stop_.at),
               implies(turn.land.happens && turn.end.happens, precedes(turn.land, turn.end))}));
    const auto last = static_cast<std::int64_t>(choices.size()) - (mayIdle ? 0 : 1);
    const Formula choice = last == 0 ? number(0) : intVariable(role + "action", 0, last);
    // Empty places come first, so that a solver need not try each choice of them.
    if (mayIdle && place > 0 && place + 1 < places_) {
        Formulas earlier;
        for (const Option& option : turns_[place - 1].options) earlier.push_back(option.chosen);
        constraints_.push_back(implies(anyOf(earlier), choice != number(last)));
    }
    NameSet keyNames;
    for (const std::string& fact : surroundings().facts)
        keyNames.insert(encoder_->policy().facts.at(fact).per.begin(), encoder_->policy().facts.at(fact).per.end());
    for (const std::string& total : surroundings().totals)
        keyNames.insert(encoder_->policy().totals.at(total).per.begin(), encoder_->policy().totals.at(total).per.end());
    for (const Action* action : choices) {
        Option option{action, role + "option" + std::to_string(turn.options.size() + 1) + "/",
                      choice == number(std::ssize(turn.options))};
        option.atCommit = freshSituation(*encoder_, *action, option.role + "situation").arguments;
        for (const std::string& name : keyNames) {
            const Formula key = turn.keys.of(name);
            constraints_.push_back(
                implies(option.chosen, action->params.contains(name) ? key > number(noKey) : key == number(noKey)));
            constraints_.push_back(subject_.of(name) > number(noKey));
        }
        turn.options.push_back(std::move(option));
    }
}

void Schedule::addTransition(Transition transition) {
    if (!transitions_.empty()) constraints_.push_back(precedes(transitions_.back().event, transition.event));
    constraints_.push_back(transition.event.at <= stop_.at);
    transitions_.push_back(std::move(transition));
}

void Schedule::addDrift(std::size_t place) {
    const Policy& policy = encoder_->policy();
    NameSet drifting;
    for (const std::string& fact : surroundings().facts) {
        if (policy.facts.at(fact).changes == Changes::Freely || isVersioned(policy, fact)) drifting.insert(fact);
    }
    if (drifting.empty() || allAtOnce_) return;
    const std::string role = "drift" + std::to_string(place + 1);
    const Event event = eventOf(role, 1 + (3 * places_) + (2 * place), false);
    const State before = latest();
    const auto factAt = [this, before, drifting, event, moved = freshState(active_, role + "-")](
                            const std::string& fact, const Keys& keys) {
        const Symbolic old = before.viewFrom(keys)[fact];
        return drifting.contains(fact) ? encoder_->vocabulary().choose(event.happens, moved.viewFrom(keys)[fact], old)
                                       : old;
    };
    const State after(factAt, {});
    Formulas lawful;
    Formulas newVersion;
    for (const Keys& keys : allKeys()) {
        lawful.push_back(active_.allows(before.viewFrom(keys), after.viewFrom(keys), truth(false)));
        lawful.push_back(active_.isAssumed(after.viewFrom(keys)));
        for (const std::string& fact : drifting) {
            if (!isVersioned(policy, fact)) continue;
            const Symbolic old = before.viewFrom(keys)[fact];
            newVersion.push_back(!encoder_->vocabulary().identical(old, after.viewFrom(keys)[fact]));
        }
    }
    // Nothing but an effect changes a fact between a live snapshot and the landing that follows it.
    for (const Turn& turn : turns_) {
        lawful.push_back(precedes(event, turn.read) || (turn.land.happens && precedes(turn.land, event)) ||
                         (turn.end.happens && precedes(turn.end, event)));
    }
    constraints_.push_back(implies(event.happens, allOf(lawful)));
    addTransition({event, after, drifting, anyOf(newVersion), true});
}

// A fact with a rate moves during a pause before the drift, in which nobody looks at it.
Formula Schedule::hadTimeToMove(const Transition& drift, const State& before) const {
    const Policy& policy = encoder_->policy();
    if (std::ranges::none_of(drift.changes,
                             [&](const std::string& fact) { return hasPositiveRate(policy.facts.at(fact)); }))
        return truth(true);
    std::vector<Event> others{{}};
    for (const Transition& other : transitions_) others.push_back(other.event);
    for (const Turn& turn : turns_) {
        others.insert(others.end(), {turn.admit, turn.read});
        for (const Option& option : turn.options) {
            for (const auto& observation : option.observations) others.push_back(observation.second);
        }
    }
    Formulas pauses;
    for (const Millis pause : {0, 100, 1000, 5000, 25'000, 250'000, 3'000'000, 80'000'000, 2'000'000'000}) {
        Formulas parts;
        for (const Event& other : others) {
            parts.push_back(
                implies(other.happens && precedes(other, drift.event), other.at + number(pause) <= drift.event.at));
        }
        for (const Keys& keys : allKeys())
            parts.push_back(active_.keepsToRates(before.viewFrom(keys), drift.after.viewFrom(keys), pause));
        pauses.push_back(allOf(parts));
    }
    return anyOf(pauses);
}

void Schedule::addLanding(Turn& turn) {
    const State before = latest();
    Transition transition{turn.land, before};
    for (Option& option : turn.options) {
        const Formula lands = option.chosen && turn.land.happens;
        option.landing = landingOf(*encoder_, *option.action, option.atCommit, before.viewFrom(turn.keys), option.role);
        constraints_.push_back(implies(lands, option.landing.staysInRange));
        transition.after = afterLanding(*encoder_, transition.after, turn.keys, option.landing, lands);
        for (const auto& written : option.landing.values) {
            transition.changes.insert(written.first);
            if (isVersioned(encoder_->policy(), written.first))
                transition.movesVersion = transition.movesVersion || lands;
        }
    }
    addTransition(std::move(transition));
}

World Schedule::worldAt(const Event& event, const Keys& keys) const {
    return World([this, event, keys](const std::string& fact) {
        Symbolic value = start_.viewFrom(keys)[fact];
        for (const Transition& transition : transitions_) {
            if (transition.changes.contains(fact))
                value = encoder_->vocabulary().choose(precedes(transition.event, event),
                                                      transition.after.viewFrom(keys)[fact], value);
        }
        return value;
    });
}

model::Course<SymbolicLogic> Schedule::courseAt(const Event& event, const Turn& turn) const {
    const Formula ended = turn.end.happens && precedes(turn.end, event);
    return {precedes(turn.commit, event), ended, allOf({ended, turn.land.happens, !turn.fails}), turn.commit.at,
            turn.end.at};
}

Formula Schedule::totalAtStart(const std::string& name, const Keys& keys) const {
    return encoder_->policy().totals.at(name).of == Counted::Running ? number(0) : start_.tallyOf(name, keys).succeeded;
}

Formula Schedule::totalAt(const Event& event, const std::string& name, const Keys& keys) const {
    const Total& total = encoder_->policy().totals.at(name);
    std::vector<model::Share<SymbolicLogic>> shares{
        {{truth(true), truth(true), truth(true), number(0), number(0)}, truth(true), totalAtStart(name, keys)}};
    for (const Turn& turn : turns_) {
        for (const Option& option : turn.options) {
            if (!context_->index().actions.at(option.action->name).countsIn.contains(name)) continue;
            shares.push_back({courseAt(event, turn), option.chosen && sameInstance(total, turn.keys, keys),
                              encoder_->amountOf(total, option.atCommit).value});
        }
    }
    return CompanyRules().sum({truth(total.of == Counted::Running), truth(total.of == Counted::Succeeded),
                               truth(total.windowMs.has_value()), number(total.windowMs.value_or(0))},
                              shares, event.at);
}

Formula Schedule::versionAt(const Event& event) const {
    Formula version = number(1);
    for (const Transition& transition : transitions_)
        version = version + choose(transition.movesVersion && precedes(transition.event, event), number(1), number(0));
    return version;
}

// An effect may have left the world in a state that the gateway takes for a broken snapshot.
Formula Schedule::passesAsSnapshot(const World& world) const {
    Formulas parts{active_.isAssumed(world)};
    for (const std::string& name : surroundings().facts) {
        const Fact& fact = encoder_->policy().facts.at(name);
        if (fact.live && context_->index().writersOf.contains(name))
            parts.push_back(encoder_->vocabulary().within(world[name], fact.type));
    }
    return allOf(parts);
}

void Schedule::admitAndCommit(const Turn& turn, Option& option, const Footings& footings) {
    const Policy& policy = encoder_->policy();
    const World live = worldAt(turn.read, turn.keys);
    option.admitted = situationIn(*encoder_, *option.action, worldAt(turn.admit, turn.keys), option.role + "situation");
    const Situation& admitted = option.admitted;
    option.atCommit = admitted.arguments;
    option.atCommit.now = {
        .kind = Kind::Timestamp, .value = startTime_ + turn.commit.at, .most = latestNow + longestRun};
    option.atCommit.totals = freshTotals(*encoder_, *option.action, option.role + "commit");
    Formulas parts{admitted.compliant,
                   admitted.resolution.decided,
                   !admitted.resolution.unguarded,
                   avoids(admitted, footings, Footing::Kind::Unsatisfiable),
                   passesAsSnapshot(admitted.world),
                   passesAsSnapshot(live),
                   passesRulesAgain(*encoder_, *option.action, admitted.resolution, live, option.atCommit),
                   turn.commit.at <= turn.admit.at + number(policy.certificateTtlMs),
                   isInForce(policy, option.atCommit.now)};
    if (admitted.arguments.now.kind == Kind::Timestamp)
        parts.push_back(admitted.arguments.now.value == startTime_ + turn.admit.at);
    for (const auto& [name, total] : admitted.arguments.totals) {
        parts.push_back(total.value == totalAt(turn.admit, name, turn.keys));
        parts.push_back(option.atCommit.totals.at(name).value == totalAt(turn.commit, name, turn.keys));
    }
    for (const auto& [index, fires] : admitted.resolution.required) {
        const Obligation& obligation = policy.obligations[index];
        Event& seen = option.observations[index] = eventOf(option.role + "evidence" + std::to_string(index + 1), 0);
        seen.happens = option.chosen && fires;
        parts.push_back(implies(
            fires, allOf({seen.at <= turn.admit.at,
                          turn.commit.at + number(policy.clockSkewMs) <= seen.at + number(obligation.maxFreshnessMs),
                          truth(!obligation.exactVersion) || versionAt(seen) == versionAt(turn.read),
                          encoder_->bearsOut(obligation, worldAt(seen, turn.keys), admitted.arguments),
                          encoder_->guardsHold(obligation, admitted.world, admitted.arguments),
                          encoder_->guardsHold(obligation, live, option.atCommit)})));
    }
    constraints_.push_back(implies(option.chosen, allOf(parts)));
}

Formula Schedule::isKeptOut(const Turn& turn, const Option& option, const Turn& rival, const Formula& conflicts,
                            const std::function<bool(std::size_t)>& isSpoiled, Millis clockSkew) const {
    if (conflicts.isFalse()) return conflicts;
    CompanyRules::Rivals rivals{{courseAt(turn.commit, rival), conflicts, {{turn.read.at, truth(true)}}}};
    for (const auto& [index, seen] : option.observations)
        rivals[0].readings.push_back({seen.at, seen.happens && truth(isSpoiled(index))});
    return CompanyRules().locked(rivals) || CompanyRules().overtaken(rivals, number(clockSkew));
}

void Schedule::relate(const Turn& one, const Turn& other) {
    const Policy& policy = encoder_->policy();
    for (const Option& first : one.options) {
        for (const Option& second : other.options) {
            const Formula conflicts =
                conflict(*encoder_, first.action->locks, first.atCommit, second.action->locks, second.atCommit);
            const auto isRefused = [&](const Turn& turn, const Option& option, const Turn& rival,
                                       const Option& rivals) {
                const auto isSpoiled = [&](std::size_t index) {
                    return overtakes(context_->index(), *rivals.action, policy.obligations[index]);
                };
                return isKeptOut(turn, option, rival, conflicts, isSpoiled, policy.clockSkewMs);
            };
            constraints_.push_back(
                implies(first.chosen && second.chosen,
                        allOf({keysFollowValues(*encoder_, {first.action, &first.atCommit, one.keys},
                                                {second.action, &second.atCommit, other.keys}),
                               !isRefused(one, first, other, second), !isRefused(other, second, one, first)})));
        }
    }
}

// An invariant over several keys must also hold for the things of one dispatch together with those of another.
void Schedule::startWithinInvariants() {
    const Policy& policy = encoder_->policy();
    const Laws whole(*encoder_,
                     surroundingsOf(context_->index(), surroundings().facts, surroundings().totals, Reach::All));
    const auto holdAt = [&](const Keys& keys) {
        ByName<Symbolic> totals;
        for (const std::string& name : whole.surroundings().totals) totals[name] = totalOf(totalAtStart(name, keys));
        constraints_.push_back(whole.holdIn(start_.viewFrom(keys), totals, keys.role));
    };
    std::ranges::for_each(allKeys(), holdAt);
    NameSet names;
    for (const std::string& fact : surroundings().facts)
        names.insert(policy.facts.at(fact).per.begin(), policy.facts.at(fact).per.end());
    constexpr std::size_t mostPlaces = 3;
    if (names.size() < 2 || places_ > mostPlaces || whole.surroundings().invariants.empty()) return;
    std::size_t mixed = 0;
    for (const Keys& base : allKeys()) {
        for (const Keys& donor : allKeys()) {
            for (const std::string& swapped : base.role == donor.role ? NameSet() : names) {
                const Keys keys{"mixed" + std::to_string(++mixed) + "/"};
                for (const std::string& name : names)
                    constraints_.push_back(keys.of(name) == (name == swapped ? donor : base).of(name));
                holdAt(keys);
            }
        }
    }
}

}  // namespace cac::checks
