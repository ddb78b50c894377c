#pragma once

#include <map>
#include <vector>

#include "checker/encode/evidence.hpp"
#include "checker/policy/shared/context.hpp"

namespace cac::checks {

// Turns a refutation into a case. The solver picks the situation and the receipts together, so the
// case is a permit whenever one can be had, its receipts tell the truth where they can, and it holds
// nothing that it does not need.
class Scene {
public:
    // For each obligation of the action there is room for a receipt from each of its sources.
    // They report the world that `observed` gives for that obligation, by default the situation's.
    Scene(Context& context, const smt::Situation& situation, const std::map<std::size_t, smt::World>& observed = {});

    // Adds room for one more receipt that contradicts the obligation, whether or not it can be heard.
    // Returns whether it is sent. Call this before asking about outcomes.
    smt::Formula addDissent(const Obligation& obligation, const std::string& source);

    [[nodiscard]] smt::Formula permits() { return permits(situation_->resolution); }
    [[nodiscard]] smt::Formula permits(const smt::SymbolicResolution& resolution);
    [[nodiscard]] smt::Formula isSatisfied(const Obligation& obligation);
    [[nodiscard]] smt::Formula isTruthful() const { return smt::allOf(truthful_); }
    // About the receipts made for this obligation.
    [[nodiscard]] smt::Formula agrees(const Obligation& obligation, const std::string& source);
    [[nodiscard]] smt::Formula sends(const Obligation& obligation, const std::string& source) const;
    [[nodiscard]] smt::Formula hasAge(const Obligation& obligation, const std::string& source, Millis age) const;

    // After the `first` wishes come the scene's own: a permit, or as much of one as can be had; then the `last`.
    smt::Assignment solve(const smt::Formula& goal, const smt::Formulas& first = {}, const smt::Formulas& last = {});

    [[nodiscard]] Case caseOf(const smt::Assignment& model, std::string description,
                              std::optional<std::string> envelope = {}) const;
    // The facts that bear on the action.
    [[nodiscard]] Values factsOf(const smt::World& world, const smt::Assignment& model) const;

private:
    [[nodiscard]] std::vector<std::size_t> madeFor(const Obligation& obligation, const std::string& source) const;

    Context* context_;
    const smt::Situation* situation_;
    std::vector<smt::SymbolicReceipt> receipts_;
    std::map<std::pair<std::string, std::string>, std::vector<std::size_t>> madeFor_;  // By obligation and source.
    smt::Formulas truthful_;
    smt::Witnesses witnesses_ = smt::Witnesses::trustingCore();
};

constexpr Millis usualNow = 1'800'000'000'000;

// A request at a time when the policy is valid, with a grant for just this proposal and a snapshot of the live facts.
Request requestFor(const Policy& policy, Proposal proposal, const Values& facts);

// Drops the snapshot facts that do not change the answer.
Case trimmed(Case full);

// Adds the trimmed case to the claim, and a note of its situation and its decision.
void show(Claim& claim, Case counterexample, const std::string& heading = {});

// Throws Undecided unless replaying the last counterexample bore the finding out.
void confirm(bool borneOut);

}  // namespace cac::checks
