#pragma once

#include <string>
#include <vector>

#include "core/gateway/approval.hpp"
#include "core/gateway/controller.hpp"
#include "core/store/store.hpp"

// The proposals that need a person. One is listed while it waits, and kept after that, so that a no can still follow.
namespace cac::gateway {

void trackEscalation(Database& database, const LoadedPolicy& policy, const Admission& admission);
void pruneEscalations(Database& database, Millis now);

// Those that await an answer, oldest first. Each is
// `{cac, proposalDigest, raisedAt, proposal, stateVersion, requests, approvals, answers, revokedSources, dispatched}`.
std::vector<Node> pendingEscalations(Store& store, const LoadedPolicy& policy, Millis now);

// Those whose digest begins with these hex digits, whether answered or not.
std::vector<Node> escalationsByDigest(Store& store, const LoadedPolicy& policy, const std::string& digits, Millis now);

// Adds "currentVersion" to each entry whose answer holds for one state version only, if a snapshot can be had.
void addCurrentVersions(std::vector<Node>& entries, const LoadedPolicy& policy,
                        const decltype(Gateway::snapshot)& snapshot);

constexpr std::size_t shortestDigestPrefix = 16;  // An agent can search for a proposal that shares a shorter one.
bool isDigestPrefix(const std::string& digits);

// Throws BadInput if the entry does not suit the policy or its own digest.
Escalation readEscalation(const LoadedPolicy& policy, const Node& entry);

}  // namespace cac::gateway
