#include "checker/policy/company/run_case.hpp"

#include <algorithm>

#include "checker/policy/shared/case_finder.hpp"

namespace cac::checks {

using namespace smt;

namespace {

std::string laneName(std::size_t place) {
    constexpr std::size_t letters = 26;
    return static_cast<char>('A' + (place % letters)) + (place < letters ? "" : std::to_string(1 + (place / letters)));
}

const Option& chosenIn(const Turn& turn, const Assignment& model) {
    return *std::ranges::find_if(turn.options, [&](const Option& option) { return model.holds(option.chosen); });
}

using Receipts = std::vector<SymbolicReceipt>;

// Room for true receipts, and that they get the option a permit that lasts to its commit.
Formula isPermitted(const Schedule& schedule, const Turn& turn, const Option& option, Witnesses& witnesses,
                    Receipts& receipts) {
    const Encoder& encoder = schedule.context().encoder();
    const Situation& admitted = option.admitted;
    const auto seenAt = [&](std::size_t obligation) {
        return option.observations.contains(obligation) ? option.observations.at(obligation) : turn.admit;
    };
    Formulas parts;
    const auto observe = [&](std::size_t obligation) { return schedule.worldAt(seenAt(obligation), turn.keys); };
    for (CaseFinder::Observation& one : observationsFor(encoder, admitted, observe, option.role)) {
        one.receipt.age = turn.admit.at - seenAt(one.obligation).at;
        const bool isAskedFor = option.observations.contains(one.obligation);
        parts.push_back(one.truthful &&
                        implies(one.receipt.present, truth(isAskedFor) && seenAt(one.obligation).happens));
        receipts.push_back(std::move(one.receipt));
    }
    parts.push_back(permits(encoder, admitted.resolution, admitted.world, admitted.arguments, receipts, witnesses,
                            turn.commit.at - turn.admit.at));
    parts.push_back(reportingOf(encoder, admitted.resolution, admitted.arguments, receipts, witnesses).certain);
    return allOf(parts);
}

Formulas wishesFor(const Schedule& schedule, const std::vector<const Option*>& options,
                   const std::vector<Receipts>& receipts) {
    const Policy& policy = schedule.context().policy();
    Vocabulary& vocabulary = schedule.context().encoder().vocabulary();
    Formulas wishes{vocabulary.leansOnNoUnknown()};
    for (const Transition& transition : schedule.transitions()) {
        if (transition.isDrift) wishes.push_back(!transition.event.happens);
    }
    for (const Turn& turn : schedule.turns())
        wishes.insert(wishes.end(), {!turn.end.happens, !turn.land.happens, !turn.fails});
    wishes.push_back(schedule.stop().at == number(0));
    for (const std::string& total : schedule.surroundings().totals) {
        for (const Keys& keys : schedule.allKeys()) wishes.push_back(schedule.totalAtStart(total, keys) == number(0));
    }
    const State* before = &schedule.start();
    for (const Transition& transition : schedule.transitions()) {
        for (const std::string& fact : transition.isDrift ? transition.changes : NameSet()) {
            for (const Keys& keys : schedule.allKeys()) {
                const Symbolic old = before->viewFrom(keys)[fact];
                wishes.push_back(vocabulary.identical(old, transition.after.viewFrom(keys)[fact]));
            }
        }
        before = &transition.after;
    }
    for (std::size_t place = 0; place < options.size(); ++place) {
        const Turn& turn = schedule.turns()[place];
        wishes.insert(wishes.end(), {turn.admit.at == turn.read.at, options[place]->admitted.byOutsider});
        for (const std::string& fact : schedule.surroundings().facts)
            wishes.push_back(sameInstance(policy.facts.at(fact), turn.keys, schedule.subject()));
        for (const std::string& total : schedule.surroundings().totals)
            wishes.push_back(sameInstance(policy.totals.at(total), turn.keys, schedule.subject()));
        for (std::size_t i = receipts[place].size(); i-- > 0;) wishes.push_back(!receipts[place][i].present);
    }
    return wishes;
}

class RunWriter {
public:
    RunWriter(const Schedule& schedule, const Assignment& model)
        : schedule_(&schedule),
          encoder_(&schedule.context().encoder()),
          model_(&model),
          start_(model.numberOf(schedule.startTime())),
          case_{.policy = schedule.context().sharedPolicy(), .request = {.now = start_}, .run = cac::Run()} {}

    void addDispatch(const Turn& turn, const Receipts& receipts) {
        const Policy& policy = encoder_->policy();
        const Option& option = chosenIn(turn, *model_);
        const Arguments& arguments = option.admitted.arguments;
        const std::size_t place = run().dispatches.size();
        Proposal proposal{
            .action = option.action->name,
            .principal = std::get<std::string>(encoder_->vocabulary().decode(arguments.principal, *model_)),
            .params = encoder_->decodeParams(*option.action, arguments, *model_)};
        // One approval serves one dispatch, so equal proposals must be told apart.
        if (std::ranges::any_of(option.observations,
                                [&](const auto& one) { return policy.obligations[one.first].bindProposal; }))
            proposal.id = laneName(place);
        for (const auto& [name, value] : proposal.params)
            keyValues_[name][model_->numberOf(turn.keys.of(name))] = value;
        if (encoder_->index().actions.at(proposal.action).tellsProposersApart)
            principals_[model_->numberOf(turn.keys.principal())] = proposal.principal;

        Request request = requestFor(policy, proposal, {});
        request.now = start_ + model_->numberOf(turn.admit.at);
        request.snapshot.version = std::to_string(model_->numberOf(schedule_->versionAt(turn.admit)));
        const auto isSame = [&](const Grant& one) {
            return one.principal == proposal.principal && one.actions[0] == proposal.action &&
                   one.scope == request.grants[0].scope;
        };
        if (std::ranges::none_of(case_.request.grants, isSame)) case_.request.grants.push_back(request.grants[0]);
        run().dispatches.push_back({laneName(place), proposal, decodeReceipts(*encoder_, receipts, request, *model_)});

        Values disturbed;
        for (const auto& [fact, value] : option.landing.values) {
            if (model_->holds(option.landing.isDisturbed.at(fact)))
                disturbed[fact] = encoder_->vocabulary().decode(value, *model_);
        }
        addStep(turn.admit, {.moment = Moment::Admit, .dispatch = place});
        addStep(turn.read, {.moment = Moment::Read, .dispatch = place});
        addStep(turn.commit, {.moment = Moment::Commit, .dispatch = place});
        addStep(turn.land, {.moment = Moment::Land, .dispatch = place, .disturbed = std::move(disturbed)});
        addStep(turn.end, {.moment = Moment::End, .dispatch = place, .fails = model_->holds(turn.fails)});
    }

    Case finish() && {
        addStart();
        const State* before = &schedule_->start();
        for (const Transition& transition : schedule_->transitions()) {
            if (transition.isDrift) addDrift(transition, *before);
            before = &transition.after;
        }
        if (steps_.empty() || steps_.rbegin()->first.first < model_->numberOf(schedule_->stop().at))
            addStep(schedule_->stop(), {});
        for (auto& step : steps_) run().steps.push_back(std::move(step.second));
        return std::move(case_);
    }

private:
    cac::Run& run() { return case_.run.value(); }

    void addStep(const Event& event, RunStep step) {
        if (!model_->holds(event.happens)) return;
        step.at = start_ + model_->numberOf(event.at);
        steps_[{model_->numberOf(event.at), event.rank}] = std::move(step);
    }

    // A thing that no dispatch is about gets a name that none has.
    Value valueOfKey(const std::string& name, std::int64_t key) {
        std::map<std::int64_t, Value>& known = keyValues_[name];
        if (known.contains(key)) return known.at(key);
        Kind kind = Kind::String;
        for (const auto& action : encoder_->policy().actions) {
            if (action.second.params.contains(name)) kind = action.second.params.at(name).type.kind;
        }
        for (std::int64_t attempt = 1;; ++attempt) {
            const std::string text =
                (kind == Kind::Path ? "/other" : "other") + (attempt > 1 ? std::to_string(attempt) : "");
            const Value value = kind == Kind::Int ? Value(attempt) : Value(text);
            if (std::ranges::none_of(known, [&](const auto& one) { return one.second == value; }))
                return known[key] = value;
        }
    }

    Instances& entryFor(std::vector<Instances>& entries, const Names& per, bool perPrincipal, const Keys& keys) {
        Instances wanted;
        for (const std::string& name : per) {
            const std::int64_t key = model_->numberOf(keys.of(name));
            if (key != Schedule::noKey) wanted.about[name] = valueOfKey(name, key);
        }
        if (perPrincipal) {
            const std::string unknown = "somebody" + std::to_string(principals_.size() + 1);
            wanted.principal = principals_.try_emplace(model_->numberOf(keys.principal()), unknown).first->second;
        }
        const auto found = std::ranges::find_if(entries, [&](const Instances& one) {
            return one.about == wanted.about && one.principal == wanted.principal;
        });
        return found != entries.end() ? *found : entries.emplace_back(std::move(wanted));
    }

    [[nodiscard]] Value valueIn(const State& state, const std::string& fact, const Keys& keys) const {
        return encoder_->vocabulary().decode(state.viewFrom(keys)[fact], *model_);
    }

    void addStart() {
        const Policy& policy = encoder_->policy();
        for (const Keys& keys : schedule_->allKeys()) {
            for (const std::string& fact : schedule_->surroundings().facts)
                entryFor(run().start, policy.facts.at(fact).per, false, keys).facts[fact] =
                    valueIn(schedule_->start(), fact, keys);
            for (const std::string& name : schedule_->surroundings().totals) {
                const Total& total = policy.totals.at(name);
                // An invariant is judged only for the things that a run mentions.
                const bool isMention =
                    keys.role == schedule_->subject().role && (total.perPrincipal || !total.per.empty());
                if (const std::int64_t amount = model_->numberOf(schedule_->totalAtStart(name, keys));
                    amount != 0 || isMention)
                    entryFor(run().start, total.per, total.perPrincipal, keys).totals[name] = amount;
            }
        }
    }

    void addDrift(const Transition& drift, const State& before) {
        RunStep step;
        for (const Keys& keys : schedule_->allKeys()) {
            for (const std::string& fact : drift.changes) {
                if (const Value value = valueIn(drift.after, fact, keys); value != valueIn(before, fact, keys))
                    entryFor(step.changes, encoder_->policy().facts.at(fact).per, false, keys).facts[fact] = value;
            }
        }
        addStep(drift.event, std::move(step));
    }

    const Schedule* schedule_;
    const Encoder* encoder_;
    const Assignment* model_;
    Millis start_;
    Case case_;
    std::map<std::pair<Millis, std::size_t>, RunStep> steps_;
    ByName<std::map<std::int64_t, Value>> keyValues_;
    std::map<std::int64_t, std::string> principals_;
};

}  // namespace

// Receipts are costly to encode, so they are asked for only once the actions are chosen.
std::optional<Case> runOf(const Schedule& schedule, const Formula& goal, bool shown) {
    constexpr int mostChoices = 8;
    Solver& solver = schedule.context().prover().solver();
    Formula wanted = schedule.isPossible() && goal;
    Formulas firstChoices;
    for (const Turn& turn : schedule.turns()) {
        for (const Option& option : turn.options) firstChoices.push_back(option.chosen);
    }
    for (int attempt = 0; attempt < mostChoices; ++attempt) {
        const auto outline = solver.preferring(wanted, shown ? firstChoices : Formulas());
        if (!outline) return std::nullopt;
        Witnesses witnesses = Witnesses::trustingCore();
        std::vector<const Option*> options;
        std::vector<Receipts> receipts;
        Formulas chosen;
        Formulas permitted{wanted};
        for (const Turn& turn : schedule.turns()) {
            const Option* option = options.emplace_back(&chosenIn(turn, *outline));
            chosen.push_back(option->chosen);
            permitted.push_back(option->chosen &&
                                isPermitted(schedule, turn, *option, witnesses, receipts.emplace_back()));
        }
        const auto model =
            shown ? solver.simplest(allOf(permitted), wishesFor(schedule, options, receipts), witnesses.refiner())
                  : solver.solve(allOf(permitted), witnesses.refiner());
        if (model) {
            RunWriter writer(schedule, *model);
            for (std::size_t place = 0; place < receipts.size(); ++place)
                writer.addDispatch(schedule.turns()[place], receipts[place]);
            return std::move(writer).finish();
        }
        wanted = wanted && !allOf(chosen);
    }
    return std::nullopt;
}

}  // namespace cac::checks
