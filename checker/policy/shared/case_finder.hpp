#pragma once

#include <functional>
#include <map>
#include <vector>

#include "checker/encode/evidence.hpp"
#include "checker/policy/shared/context.hpp"

namespace cac::checks {

// Turns a refutation into a case. The solver picks the situation and the receipts together, so the
// case is a permit whenever one can be had, its receipts tell the truth where they can, and it holds
// nothing that it does not need.
class CaseFinder {
public:
    // One receipt that may be sent for an obligation, and the world that its source saw.
    struct Observation {
        std::size_t obligation;
        smt::SymbolicReceipt receipt;
        smt::World world;
        smt::Formula truthful;
    };
    using Observe = std::function<smt::World(std::size_t obligation)>;

    // For each obligation of the action there is room for a receipt from each of its sources.
    // `observe` is asked for each one's world, which by default is the situation's.
    CaseFinder(Context& context, const smt::Situation& situation, const Observe& observe = {},
               smt::Witnesses witnesses = smt::Witnesses::trustingCore());

    [[nodiscard]] const smt::Situation& situation() const { return *situation_; }
    [[nodiscard]] const std::vector<Observation>& observations() const { return observations_; }

    // Adds room for a receipt that was got elsewhere. Call this before asking about outcomes.
    void addReceipt(smt::SymbolicReceipt receipt) { receipts_.push_back(std::move(receipt)); }

    // Adds room for one more receipt that contradicts the obligation, whether or not it can be heard.
    // Returns whether it is sent. Call this before asking about outcomes.
    smt::Formula addDissent(const Obligation& obligation, const std::string& source,
                            const smt::Formula& age = smt::number(0));

    // The certificate must live this long. Call this before asking about outcomes.
    void dispatchAfter(smt::Formula life) { life_ = std::move(life); }

    [[nodiscard]] smt::Formula permits();
    [[nodiscard]] smt::Formula isSatisfied(const Obligation& obligation);
    [[nodiscard]] smt::Formula isTruthful() const { return smt::allOf(truthful_); }
    // For a query that holds what `permits` or `isSatisfied` gave.
    [[nodiscard]] smt::Refine refiner() { return witnesses_.refiner(); }
    // About the receipts made for this obligation.
    [[nodiscard]] smt::Formula agrees(const Obligation& obligation, const std::string& source);
    [[nodiscard]] smt::Formula sends(const Obligation& obligation, const std::string& source) const;
    [[nodiscard]] smt::Formula hasAge(const Obligation& obligation, const std::string& source, Millis age) const;

    // After the `first` wishes come the finder's own: a permit, or as much of one as can be had; then the `last`.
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
    std::vector<Observation> observations_;
    smt::Formulas truthful_;  // For each obligation.
    smt::Witnesses witnesses_;
    smt::Formula life_ = smt::number(0);
};

// Room for a receipt from each source of each of the action's obligations. `prefix` starts their variables' names.
std::vector<CaseFinder::Observation> observationsFor(const smt::Encoder& encoder, const smt::Situation& situation,
                                                     const CaseFinder::Observe& observe,
                                                     const std::string& prefix = {});

// A request at a time when the policy is valid, with a grant for just this proposal and a snapshot of the live facts.
Request requestFor(const Policy& policy, Proposal proposal, const Values& facts);

// Drops the snapshot facts that do not change the answer.
Case trimmed(Case full);

// Adds the trimmed case to the claim, and a note of its situation and its decision.
void show(Claim& claim, Case counterexample, const std::string& heading = {});

// Whether the claim's last counterexample gets a certificate that lives long enough to be dispatched.
bool showsUsablePermit(const Claim& claim);

// Shows the best decision that truthful receipts can get for the action, even if it has no possible situation.
void showAnyDecision(Context& context, Claim& claim, const Action& action, const std::string& description);

}  // namespace cac::checks
