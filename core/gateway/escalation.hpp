#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/gateway/controller.hpp"
#include "core/store/store.hpp"

// Proposals that wait for a person, and the receipts with which that person answers.
namespace cac::gateway {

// Opens an escalation for an ESCALATE, and closes it when the same proposal is decided otherwise.
void trackEscalation(Database& database, const LoadedPolicy& policy, const Admission& admission);
void pruneEscalations(Database& database, Millis now);

// Oldest first, each `{cac, proposalDigest, raisedAt, proposal, stateVersion, requests}`.
std::vector<Node> pendingEscalations(Store& store, const LoadedPolicy& policy, Millis now);

struct Escalation {
    BoundProposal bound;  // Digested anew, so that what a person is shown is what they sign for.
    std::string stateVersion;
    std::vector<const Obligation*> awaited;  // The DUAL_CONTROL obligations that are unresolved.
};

// Throws BadInput if the entry does not suit the policy or its own digest.
Escalation readEscalation(const LoadedPolicy& policy, const Node& entry);

bool mayAnswer(const LoadedPolicy& policy, const Escalation& escalation, const std::string& source);

// What `source` must sign to say yes or no to each awaited obligation that it can speak to. Without a `claim`,
// the predicate's facts are all set true or all set false. Throws BadInput if no such claim says what is meant.
std::vector<Receipt> answerEscalation(const LoadedPolicy& policy, const Escalation& escalation,
                                      const std::string& source, bool approve, const std::optional<Values>& claim,
                                      Millis now);

}  // namespace cac::gateway
