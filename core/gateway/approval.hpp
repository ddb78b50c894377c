#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/calculus/proposal.hpp"
#include "core/expression/inspect.hpp"
#include "core/policy/load.hpp"

// The receipts with which a person answers a proposal, and what an answer would achieve.
namespace cac::gateway {

struct Escalation {
    BoundProposal bound;  // Digested anew, so that what a person is shown is what they sign for.
    std::string stateVersion;
    std::string currentVersion;  // As far as is known.
    Millis raisedAt = 0;
    bool dispatched = false;
    std::vector<const Obligation*> awaited;  // Its required DUAL_CONTROL obligations.
    std::vector<Receipt> answers;
    NameSet discounted;  // The ids of answers that can only dissent, being of a revoked source or a retired key.
    NameSet revokedSources;
    Node observed;  // What was reported when it was raised, which may be why it was.
};

// Whether it is undecided, and someone who could help has not yet spoken.
bool awaitsAnswer(const LoadedPolicy& policy, const Escalation& escalation, Millis now);

// Whether the source can speak to an obligation that it has no fresh answer to.
bool mayAnswer(const LoadedPolicy& policy, const Escalation& escalation, const std::string& source, Millis now);

// By source: whether its latest fresh answer is a yes.
ByName<bool> standingAnswers(const LoadedPolicy& policy, const Escalation& escalation, Millis now);

// What `source` must sign to say yes or no to each awaited obligation that it can speak to. Without a `claim`,
// the predicate's facts are all set true or all set false. Throws BadInput if no such claim says what is meant.
std::vector<Receipt> answerEscalation(const LoadedPolicy& policy, const Escalation& escalation,
                                      const std::string& source, bool approve, const std::optional<Values>& claim,
                                      Millis now);

// Why these receipts, which say yes, could not help to permit the proposal, whoever else joined them.
Objection checkYesCanCount(const LoadedPolicy& policy, Escalation escalation, const std::vector<Receipt>& yes,
                           Millis now);

// Whether the answers so far satisfy every awaited obligation.
bool isApproved(const LoadedPolicy& policy, const Escalation& escalation, Millis now);

}  // namespace cac::gateway
