#pragma once

#include <map>
#include <string>

#include "checker/encode/situation.hpp"
#include "checker/policy/shared/laws.hpp"

// The worlds of one admission and its dispatch, tied together only by what the policy declares.
namespace cac::checks {

// The snapshot and each piece of evidence come from earlier worlds of their own.
class Drift {
public:
    // Whether other dispatches leave a `byActions` fact alone, since the evidence of an obligation or else the
    // snapshot.
    using LeftAlone = std::function<smt::Formula(const std::string& fact, std::optional<std::size_t> obligation)>;

    // By default no other dispatch runs. `role` starts the names of its variables.
    Drift(Laws laws, const Action& action, std::string role = {}, LeftAlone leftAlone = {});
    Drift(const Drift&) = delete;
    Drift(Drift&&) = delete;
    Drift& operator=(const Drift&) = delete;
    Drift& operator=(Drift&&) = delete;
    ~Drift() = default;

    [[nodiscard]] const Laws& laws() const { return laws_; }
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

    // All worlds so far keep to the declarations.
    [[nodiscard]] smt::Formula isLawful() const { return smt::allOf(lawful_); }
    // But for evidence, it is admitted, and then dispatched on this live world.
    [[nodiscard]] smt::Formula isAccepted(const smt::World& live, std::optional<bool> rereadsAll = {}) const;
    // Both, and the dispatch is unsafe.
    [[nodiscard]] smt::Formula endsUnsafe() const;

private:
    smt::World earlierWorld(const std::string& role, const smt::Formula& pinned, std::optional<std::size_t> obligation,
                            std::optional<Millis> mostAge);
    void setClocks();

    Laws laws_;
    const smt::Encoder* encoder_;
    const Action* action_;
    std::string role_;
    LeftAlone leftAlone_;
    smt::Formula pinned_;
    smt::World dispatch_;
    smt::Situation admitted_;
    smt::Arguments atAdmission_;
    smt::Arguments atDispatch_;
    smt::Formula elapsed_ = smt::number(0);
    smt::Formula isVariant_;
    smt::Formulas lawful_;
    std::size_t observations_ = 0;
};

// A world for each required obligation, and that its evidence is true of that world if it fires.
struct Observed {
    std::map<std::size_t, smt::World> worlds;
    std::map<std::size_t, smt::Formula> predicates;
};
Observed observeEach(Drift& drift, const std::map<std::size_t, Millis>& horizons = {});

}  // namespace cac::checks
