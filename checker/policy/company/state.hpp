#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "checker/policy/shared/laws.hpp"

// Every instance of every fact and total at one moment, and what a dispatch does to them.
namespace cac::checks {

// Which things someone means: an int stands for the value of each name that a fact or a total is `per`.
struct Keys {
    std::string role;

    [[nodiscard]] smt::Formula of(const std::string& param) const { return smt::intVariable(role + "key/" + param); }
    [[nodiscard]] smt::Formula principal() const { return smt::intVariable(role + "principal-key"); }
};
smt::Formula sameInstance(const Fact& fact, const Keys& one, const Keys& other);
smt::Formula sameInstance(const Total& total, const Keys& one, const Keys& other);

// A dispatch, as far as it tells one thing from another.
struct Party {
    const Action* action = nullptr;
    const smt::Arguments* arguments = nullptr;
    Keys keys;
};
// Their keys are equal exactly where their values are. A parameter that one of them lacks may mean any thing.
smt::Formula keysFollowValues(const smt::Encoder& encoder, const Party& one, const Party& other);

using Locks = std::vector<ScopeTemplate>;
smt::Formula conflict(const smt::Encoder& encoder, const Locks& oneLocks, const smt::Arguments& one,
                      const Locks& otherLocks, const smt::Arguments& other);
// Whether receipts for the obligation are overtaken by a conflicting dispatch of the action.
bool overtakes(const smt::PolicyIndex& index, const Action& action, const Obligation& obligation);

// The amounts in a total's window, by how far their dispatches have come.
struct Tally {
    smt::Formula pending = smt::number(0);  // Committed, and not landed.
    smt::Formula landed = smt::number(0);   // And still running.
    smt::Formula succeeded = smt::number(0);
    smt::Formula failed = smt::number(0);

    [[nodiscard]] smt::Formula running() const { return pending + landed; }
    [[nodiscard]] smt::Formula all() const { return running() + succeeded + failed; }
    [[nodiscard]] smt::Formula counted(Counted of) const;
    // In each part.
    [[nodiscard]] smt::Formula isAtMost(const Tally& other) const;
};
// A total's value, which may have passed the ints of documents by a few amounts.
smt::Symbolic totalOf(smt::Formula amount);

// Instances are made when they are first read. Copies share them.
class State {
public:
    using FactAt = std::function<smt::Symbolic(const std::string& fact, const Keys&)>;
    using TallyAt = std::function<Tally(const std::string& total, const Keys&)>;
    State(FactAt factAt, TallyAt tallyAt);

    [[nodiscard]] smt::World viewFrom(const Keys& keys) const;
    [[nodiscard]] Tally tallyOf(const std::string& total, const Keys& keys) const {
        return shared_->tallyAt(total, keys);
    }

private:
    struct Shared {
        FactAt factAt;
        TallyAt tallyAt;
    };
    std::shared_ptr<const Shared> shared_;
    std::shared_ptr<ByName<smt::World>> views_ = std::make_shared<ByName<smt::World>>();
};

// Any state at all within the types. The laws must outlive it.
State freshState(const Laws& laws, const std::string& role);

// What an action's effects make of the world that they land on.
struct Landing {
    ByName<smt::Symbolic> values;      // Of each fact that it writes.
    ByName<smt::Formula> isDisturbed;  // The value is any of the fact's type.
    ByName<smt::Formula> fitsType;
    smt::Formula staysInRange;  // No int overflows, or leaves those of documents where its type sets no bound.
};
Landing landingOf(const smt::Encoder& encoder, const Action& action, const smt::Arguments& arguments,
                  const smt::World& before, const std::string& role);

// The encoder must outlive these.
State afterLanding(const smt::Encoder& encoder, const State& before, const Keys& keys, const Landing& landing,
                   const smt::Formula& happens = smt::truth(true));
// `change` is added to this dispatch's instance of each total that it names.
State afterCounting(const smt::Encoder& encoder, const State& before, const Keys& keys, const ByName<Tally>& change);

}  // namespace cac::checks
