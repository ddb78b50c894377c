#include <map>

#include "checker/report/report.hpp"

namespace cac {

CheckDescription describeCheck(std::string_view check) {
    static const std::map<std::string_view, CheckDescription> descriptions{
        {"acquisition-cycle",
         {"Evidence waits for an action that waits for it",
          "Admit the acquiring action on other evidence, or add a source that needs no action."}},
        {"adequacy",
         {"An action can be admitted when it is not safe",
          "Require an obligation, or add a guard, that establishes the part of safeWhen that fails."}},
        {"assume", {"No world satisfies the assumption", "Remove the contradiction from assume."}},
        {"bad-input", {"A file does not load", "Correct the place that the message names."}},
        {"blocked-action",
         {"An action can never be admitted", "Remove the contradiction among its compliance, predicates and guards."}},
        {"conflict",
         {"Dissent or a veto cannot be heard",
          "Give the objecting sources an accepted class, a covering scope, and time to arrive."}},
        {"discharge",
         {"No receipts can satisfy an obligation",
          "Register a source whose class attests all that the predicate reads, or relax the obligation."}},
        {"double-count",
         {"One source fills two entries of a threshold", "Name each source in only one entry of the coalition rule."}},
        {"envelope",
         {"An envelope holds a variant that its certificate cannot cover",
          "Narrow where, or take the parameter out of vary."}},
        {"evidence-binding",
         {"Evidence about one thing counts for another",
          "Name the fact's per parameters in one scope entry that no other can be taken for, or set bindProposal."}},
        {"expiry",
         {"Evidence or a certificate expires before it can be used", "Allow a longer life, or add a quicker source."}},
        {"fault-tolerance",
         {"Fewer faults than an action must tolerate make it unsafe",
          "Require a larger cut of the obligations that can be fooled, or guard what they attest."}},
        {"gap", {"A pass is silent about something", "Declare what is missing. Gaps fail only under --pedantic."}},
        {"guard-sufficiency",
         {"The world can drift so that an admitted action is unsafe",
          "Guard the fact if it is live, match the state version exactly, or declare what freezes it."}},
        {"interference",
         {"Other dispatches can make an action unsafe after it was checked", "Give the actions a lock in common."}},
        {"invariant",
         {"Dispatches, or the world itself, can break an invariant",
          "Forbid what breaks it, and give the actions that can break it together a lock or a total."}},
        {"monotonicity",
         {"A higher risk can need less evidence",
          "Require the lost obligation at the higher risk too, or make its replacement at least as strong."}},
        {"risk-inversion",
         {"A riskier situation needs less evidence than a safer one",
          "Check the rule's when, and waive the finding if it is intended."}},
        {"structural-cut",
         {"No witness is as independent as required",
          "Give a source a path that avoids the shared root, or raise the threshold."}},
        {"unguarded-action",
         {"An action can require no evidence at a risk that is not lightweight",
          "Add a rule that covers the risk, or set lightweightUpTo."}},
        {"unused", {"A part of the policy can never take effect", "Correct it or remove it."}},
        {"weak-coalition",
         {"A coalition meets the rule without the required cut",
          "Move a source off the shared root, or tighten the rule."}},
    };
    const auto found = descriptions.find(check);
    return found != descriptions.end()
               ? found->second
               : CheckDescription{"A theorem of the calculus is not proved",
                                  "Replay its counterexample, and compare the model with the theorem's statement."};
}

}  // namespace cac
