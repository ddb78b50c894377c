#include "properties/adversary/crowd.hpp"

#include <algorithm>

#include "checker/cases/replay.hpp"
#include "model/expression.hpp"

namespace cac::adversary {
namespace {

using properties::Tape;

class Crowd {
public:
    Crowd(const PolicyPointer& policy, Tape tape)
        : policy_(policy.get()), tape_(tape), case_{.policy = policy, .request = {.now = now_}, .run = Run()} {
        for (const char* principal : {"ann", "bob"}) case_.request.grants.push_back({principal, {"a", "c"}, {"*"}});
    }

    std::optional<Case> gather() {
        const std::size_t size = tape_.pick<std::size_t>({2, 2, 3, 3, 4});
        const bool isOneThing = tape_.chance(50);
        for (std::size_t i = 0; i < size; ++i) {
            run().dispatches.push_back({std::string(1, static_cast<char>('A' + i)),
                                        {.action = tape_.pick({"a", "c"}),
                                         .principal = tape_.pick({"ann", "bob"}),
                                         .params = {{"k", std::string(tape_.chance(50) && !isOneThing ? "q" : "p")},
                                                    {"n", tape_.pick<std::int64_t>({1, 2})}}}});
        }
        if (!chooseStart()) return std::nullopt;
        stages_.assign(size, Stage::Unheard);
        // A proposer that keeps its turn gets far before another moves, which is what overtakes a slow one.
        const auto stickiness = tape_.pick<std::size_t>({0, 50, 80});
        std::size_t turn = 0;
        for (std::size_t step = 0; step < size * 10; ++step) {
            now_ += tape_.chance(6) ? 11 : tape_.pick({0, 1, 0, 2});
            if (tape_.chance(12)) drift();
            if (!tape_.chance(stickiness) || stages_[turn] == Stage::Ended) turn = tape_.below(size);
            advance(turn);
        }
        run().steps.push_back({.at = now_ + 25});
        return case_;
    }

private:
    enum class Stage { Unheard, Observed, Admitted, Read, Committed, Landed, Ended };
    using Things = ByName<Values>;  // The facts, as each key sees them.

    Run& run() { return case_.run.value(); }
    static Values aboutFor(const Names& per, const std::string& key) {
        return per.empty() ? Values() : Values{{"k", key}};
    }

    Value anyValueOf(const std::string& fact) {
        if (fact == "b") return tape_.chance(50);
        return tape_.pick<std::int64_t>({1, 2, 3, 0, 2, 1, 4});
    }

    static void set(Things& things, const std::string& fact, const Values& about, const Value& value) {
        for (const char* key : {"p", "q"}) {
            if (about.empty() || about.at("k") == Value(std::string(key))) things[key][fact] = value;
        }
    }

    [[nodiscard]] static bool holdsForAll(const Expression& condition, const Things& things, bool wanted = true) {
        return std::ranges::all_of(
            things, [&](const auto& one) { return model::isTrue(*condition.root, {one.second}) == wanted; });
    }

    // Totals start as some earlier dispatches left them, so that they fit each other.
    void chooseHistory() {
        for (std::size_t i = tape_.pick<std::size_t>({0, 0, 1, 2}); i > 0; --i) {
            const Proposal& earlier = tape_.pick(run().dispatches).proposal;
            for (const auto& [name, total] : policy_->totals) {
                if (total.of == Counted::Running || std::ranges::count(total.actions, earlier.action) == 0) continue;
                Instances things{aboutFor(total.per, std::get<std::string>(earlier.params.at("k")))};
                if (total.perPrincipal) things.principal = earlier.principal;
                auto entry = std::ranges::find_if(run().start, [&](const Instances& one) {
                    return one.totals.contains(name) && one.about == things.about && one.principal == things.principal;
                });
                if (entry == run().start.end()) entry = run().start.insert(entry, things);
                std::get<std::int64_t>(entry->totals.try_emplace(name, std::int64_t{0}).first->second) +=
                    total.sum ? std::get<std::int64_t>(earlier.params.at("n")) : 1;
            }
        }
    }

    bool chooseStart() {
        for (int attempt = 0; attempt < 12; ++attempt) {
            run().start.clear();
            chooseHistory();
            for (const auto& [name, fact] : policy_->facts) {
                for (const std::string& key : fact.per.empty() ? Names{"p"} : Names{"p", "q"})
                    run().start.push_back({.about = aboutFor(fact.per, key), .facts = {{name, anyValueOf(name)}}});
            }
            // Both principals and both things are mentioned, so that the invariants are judged for all of them.
            for (const char* principal : {"ann", "bob"})
                run().start.push_back({{{"k", std::string(principal[0] == 'a' ? "p" : "q")}}, principal});
            if (look().brokenAtStart.empty() && holdsForAll(policy_->assume, things_)) return true;
        }
        return false;
    }

    // Plays the run so far, and notes how the world stands.
    RunOutcome look() {
        RunOutcome outcome = answerOfCore(case_).aftermath.run.value();
        const auto apply = [&](const std::vector<Instances>& entries) {
            for (const Instances& entry : entries) {
                for (const auto& [fact, value] : entry.facts) set(things_, fact, entry.about, value);
            }
        };
        apply(run().start);
        version_ = 1;
        for (std::size_t i = 0; i < outcome.steps.size(); ++i) {
            apply(outcome.steps[i].changed);
            if (movesVersion(run().steps[i], outcome.steps[i])) ++version_;
        }
        return outcome;
    }

    [[nodiscard]] bool movesVersion(const RunStep& step, const StepOutcome& outcome) {
        NameSet moved;
        if (step.moment == Moment::Land && outcome.result != "nothing")
            moved = policy_->footprints.at(run().dispatches[step.dispatch].proposal.action).writes;
        for (const Instances& change : step.changes) moved.insert(change.facts.begin()->first);
        return std::ranges::any_of(
            moved, [&](const std::string& fact) { return policy_->facts.at(fact).changes == Changes::WithVersion; });
    }

    void drift() {
        const std::string name = tape_.pick({"x", "y", "b"});
        const Fact& fact = policy_->facts.at(name);
        const std::string key = tape_.pick({"p", "q"});
        const Value value = anyValueOf(name);
        if (fact.changes == Changes::ByActions || std::ranges::count(stages_, Stage::Read) > 0 ||
            std::ranges::count(stages_, Stage::Committed) > 0)
            return;
        look();
        const Value old = things_.at(key).at(name);
        const Things viewers = fact.per.empty() ? things_ : Things{{key, things_.at(key)}};
        Things next = things_;
        set(next, name, aboutFor(fact.per, key), value);
        if (value == old || (fact.frozenWhen && !holdsForAll(*fact.frozenWhen, viewers, false)) ||
            (fact.maxRisePerSecond && old < value) || (fact.maxFallPerSecond && value < old) ||
            !holdsForAll(policy_->assume, next))
            return;
        run().steps.push_back({.at = now_, .changes = {{.about = aboutFor(fact.per, key), .facts = {{name, value}}}}});
    }

    // Where the scope does not say which thing a receipt is about, it is asked about either.
    void observe(RunDispatch& dispatch) {
        look();
        const std::string own = std::get<std::string>(dispatch.proposal.params.at("k"));
        for (const bool isNamed : {true, false}) {
            const std::string key = isNamed ? own : tape_.pick({"p", "q"});
            dispatch.receipts.push_back({.id = "r" + std::to_string(dispatch.receipts.size()),
                                         .authentic = true,
                                         .source = "s",
                                         .evidenceClass = "K",
                                         .scope = {isNamed ? "things/" + key : "things"},
                                         .observedAt = now_,
                                         .stateVersion = std::to_string(version_),
                                         .claim = things_.at(key)});
        }
    }

    void advance(std::size_t turn) {
        Stage& stage = stages_[turn];
        if (stage == Stage::Ended) return;
        RunStep step{.at = now_, .dispatch = turn};
        if (stage == Stage::Committed && tape_.chance(10)) stage = Stage::Landed;  // It fails without landing.
        stage = static_cast<Stage>(static_cast<int>(stage) + 1);
        if (stage == Stage::Observed) return policy_->obligations.empty() ? void() : observe(run().dispatches[turn]);
        step.moment = static_cast<Moment>(static_cast<int>(stage) - static_cast<int>(Stage::Admitted));
        step.fails = step.moment == Moment::End && tape_.chance(15);
        const NameSet& written = policy_->footprints.at(run().dispatches[turn].proposal.action).writes;
        for (const std::string& fact : step.moment == Moment::Land ? written : NameSet())
            step.disturbed[fact] = anyValueOf(fact);
        run().steps.push_back(std::move(step));
    }

    const LoadedPolicy* policy_;
    Tape tape_;
    Millis now_ = 1'800'000'000'000;
    Case case_;
    Things things_;
    std::int64_t version_ = 1;
    std::vector<Stage> stages_;
};

}  // namespace

std::optional<Case> crowdOn(const PolicyPointer& policy, Tape tape) { return Crowd(policy, tape).gather(); }

}  // namespace cac::adversary
