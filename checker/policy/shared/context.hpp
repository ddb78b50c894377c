#pragma once

#include <functional>
#include <map>
#include <string>

#include "checker/claims/prover.hpp"
#include "checker/encode/situation.hpp"

namespace cac::checks {

// What the checks of one subject share.
class Context {
public:
    Context(PolicyPointer policy, const smt::PolicyIndex& index, Prover& prover, bool counterexamples)
        : policy_(std::move(policy)), encoder_(index), prover_(&prover), counterexamples_(counterexamples) {}
    Context(const Context&) = delete;
    Context(Context&&) = delete;
    Context& operator=(const Context&) = delete;
    Context& operator=(Context&&) = delete;
    ~Context() = default;

    [[nodiscard]] const LoadedPolicy& policy() const { return *policy_; }
    [[nodiscard]] const PolicyPointer& sharedPolicy() const { return policy_; }
    [[nodiscard]] const smt::PolicyIndex& index() const { return encoder_.index(); }
    [[nodiscard]] const smt::Encoder& encoder() const { return encoder_; }
    [[nodiscard]] Prover& prover() const { return *prover_; }

    const smt::Situation& situationOf(const std::string& action);
    // A further one, with variables of its own.
    const smt::Situation& otherSituationOf(const std::string& action, std::size_t which = 0);

    // Runs `show`, which adds counterexamples and the notes that tell of them, unless only statuses are wanted.
    void demonstrate(const std::function<void()>& show) const {
        if (counterexamples_) show();
    }

private:
    PolicyPointer policy_;
    smt::Encoder encoder_;
    Prover* prover_;
    bool counterexamples_;
    ByName<smt::Situation> situations_;
    std::map<std::pair<std::string, std::size_t>, smt::Situation> otherSituations_;
};

// Each runs `decide` on a fresh claim about the subject, which is inconclusive if a solver gives up.
Claim judge(std::string check, const Obligation& obligation, const std::function<void(Claim&)>& decide);
Claim judge(std::string check, const Action& action, const std::function<void(Claim&)>& decide);
Claim judge(Claim claim, const std::function<void(Claim&)>& decide);

void prove(Claim& claim, std::string message);
void refute(Claim& claim, std::string message, std::string help);
// It holds in some situations, so this is a warning.
void refuteInPart(Claim& claim, std::string message, std::string help);
void skip(Claim& claim, std::string message);

// Throws Undecided unless a replay, or a second question, bore an answer out.
void confirm(bool borneOut);

// One cause gives one finding. Unless the premise holds, this skips the claim, or leaves it
// inconclusive along with the premise, and returns false.
bool follows(Claim& claim, const Claim& premise, bool premiseHolds);

// Where a member of the obligation was written, or else the obligation itself.
Offset offsetOf(const LoadedPolicy& policy, const Obligation& obligation, std::string_view member);

// As in "1 fault" and "2 faults".
std::string counted(std::size_t count, const std::string& noun);

// As in `params.n = 2, busy = true`.
std::string describe(const Values& params, const Values& facts);

// As in `totals.today = 5`.
std::string describeTotals(const Values& totals);

// As in `severity high`: the coordinates that the action computes or its rules name.
std::string describe(const LoadedPolicy& policy, const Action& action, const Risk& risk);

}  // namespace cac::checks
