#pragma once

#include <functional>
#include <string>
#include <vector>

#include "checker/policy/action/footing.hpp"
#include "checker/policy/company/clause.hpp"
#include "checker/policy/shared/drift.hpp"

// One dispatch from its evidence to its end, and what it can rely on while others land.
namespace cac::checks {

// Something that the landings of others may keep, such as "x does not fall" or "once true, this guard stays true".
// Each is reflexive and transitive. So what every single landing keeps, any number do.
struct Reliance {
    std::function<smt::Formula(const smt::World& before, const smt::World& after)> holds;
    NameSet facts;
    bool isEquality = false;  // Its one fact does not change.
};

// A stretch of time up to the landing, in which the locks keep out some landings of others.
struct Span {
    enum class Since { LiveRead, Snapshot, Evidence };
    Since since = Since::LiveRead;
    std::size_t obligation = 0;
    std::vector<bool> kept;  // For each reliance.
};

// What the dispatches of one action hold, and all that they are so far believed to keep. It only ever shrinks.
struct Stake {
    Locks locks;
    std::vector<Span> spans;  // The first is since the live read.
    NameSet soleIn;           // Totals in whose instance no other dispatch counts while it runs.
};

class Flight {
public:
    // It believes the evidence of sound obligations only. All but the role must outlive it.
    Flight(const smt::Encoder& encoder, const Action& action, smt::Reach reach, const std::string& role,
           const std::vector<Clause>& clauses, const Doubts& doubts, const Footings& footings);

    [[nodiscard]] const Action& action() const { return *action_; }
    [[nodiscard]] const Laws& laws() const { return drift_.laws(); }
    [[nodiscard]] const smt::Arguments& arguments() const { return drift_.atDispatch(); }
    [[nodiscard]] const Keys& keys() const { return keys_; }
    [[nodiscard]] Party party() const { return {action_, &arguments(), keys_}; }
    [[nodiscard]] const std::vector<Reliance>& reliances() const { return reliances_; }
    [[nodiscard]] const State& atCommit() const { return atCommit_; }

    // Everything, before any of it is tested.
    [[nodiscard]] Stake fullStake() const;

    // What the gateway checked. It leans on nothing that is proved here.
    [[nodiscard]] smt::Formula isAccepted(const Stake& stake) const;
    // That, and all that follows for a world between its commit and its landing.
    [[nodiscard]] smt::Formula awaitsLanding(const Stake& stake, const smt::World& now) const;

    [[nodiscard]] smt::Formula amountIn(const std::string& total) const;
    // The same while it runs: nothing, once its commit has left the total's window.
    [[nodiscard]] smt::Formula shareIn(const std::string& total) const;
    // The totals while it runs, against those that its commit read.
    [[nodiscard]] smt::Formula isCountedIn(const Stake& stake, const State& now, bool hasLanded) const;
    [[nodiscard]] Landing landOn(const smt::World& world) const;

private:
    [[nodiscard]] smt::Formula leftAlone(const std::string& fact, std::optional<std::size_t> obligation) const;
    [[nodiscard]] smt::Formula keeps(const Span& span, const smt::World& before, const smt::World& after) const;
    [[nodiscard]] smt::Formula hasTrueEvidence(const Stake& stake, const smt::World& now) const;
    void relyOnFacts();
    void relyOnConditions();
    void relyOn(const NameSet& facts, const std::function<smt::Formula(const smt::World&)>& condition);

    const smt::Encoder* encoder_;
    const Action* action_;
    const std::vector<Clause>* clauses_;
    const Footings* footings_;
    Keys keys_;
    Drift drift_;
    Observed observed_;
    State atCommit_;
    std::vector<Reliance> reliances_;
};

}  // namespace cac::checks
