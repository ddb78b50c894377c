#pragma once

#include <string>
#include <utility>
#include <vector>

#include "checker/encode/situation.hpp"

// The worlds of one admission and its dispatch, tied together only by what the policy declares.
namespace cac::checks {

// Puts each declaration about the world behind a variable, so that a solver can tell which ones a proof needs.
class DeclarationSwitches {
public:
    smt::Formula switchFor(const std::string& declaration);

    [[nodiscard]] const std::vector<std::string>& declarations() const { return declarations_; }
    [[nodiscard]] const smt::Formulas& switches() const { return switches_; }

private:
    std::vector<std::string> declarations_;
    smt::Formulas switches_;
};

// The snapshot and each piece of evidence come from earlier worlds of their own.
class Drift {
public:
    // Without switches every declaration is taken as true. They must outlive this.
    Drift(const smt::Encoder& encoder, const Action& action, DeclarationSwitches* switches = nullptr);
    Drift(const Drift&) = delete;
    Drift(Drift&&) = delete;
    Drift& operator=(const Drift&) = delete;
    Drift& operator=(Drift&&) = delete;
    ~Drift() = default;

    [[nodiscard]] const smt::Situation& admitted() const { return admitted_; }  // Its world is the snapshot's.
    [[nodiscard]] const smt::World& dispatch() const { return dispatch_; }
    [[nodiscard]] const smt::Formula& pinned() const { return pinned_; }    // The version, from snapshot to dispatch.
    [[nodiscard]] const smt::Formula& elapsed() const { return elapsed_; }  // From admission to dispatch.
    [[nodiscard]] const smt::Arguments& atAdmission() const { return atAdmission_; }
    [[nodiscard]] const smt::Arguments& atDispatch() const { return atDispatch_; }
    // A variant's rules are read at dispatch, but its predicates were at admission. No story tells that.
    [[nodiscard]] const smt::Formula& isVariant() const { return isVariant_; }

    // One more world, in which a source observes for this obligation, within its own horizon or else this one.
    smt::World observe(std::size_t obligation, std::optional<Millis> horizon = {});

    // All worlds so far keep to the declarations, and but for evidence the gateway lets an unsafe dispatch through.
    [[nodiscard]] smt::Formula endsUnsafe() const;

    // The world may go from the one to the other directly, with no freeze lifted and restored on the way.
    [[nodiscard]] smt::Formula allows(const smt::World& earlier, const smt::World& later,
                                      const smt::Formula& pinned) const;

private:
    [[nodiscard]] smt::Formula trusts(const std::function<std::string()>& declaration) const;
    [[nodiscard]] smt::Symbolic freshValue(const std::string& role, const std::string& fact) const;
    [[nodiscard]] smt::Formula isFixed(const std::string& fact, const smt::Formula& pinned) const;
    [[nodiscard]] ByName<smt::Formula> frozenSince(const smt::World& earlier, const smt::Formula& pinned) const;
    [[nodiscard]] smt::Formula isAssumed(const smt::World& world) const;
    [[nodiscard]] smt::Formula keepsToRates(const smt::World& earlier, const smt::World& later,
                                            std::optional<Millis> mostTime) const;
    smt::World earlierWorld(const std::string& role, const smt::Formula& pinned, std::optional<Millis> mostAge);
    void setClocks();

    const smt::Encoder* encoder_;
    const Action* action_;
    DeclarationSwitches* switches_;
    smt::Formula pinned_ = smt::boolVariable("pinned");
    smt::World dispatch_;
    smt::Situation admitted_;
    smt::Arguments atAdmission_;
    smt::Arguments atDispatch_;
    smt::Formula elapsed_ = smt::number(0);
    smt::Formula isVariant_;
    smt::Formulas lawful_;
    std::size_t observations_ = 0;
};

}  // namespace cac::checks
