#pragma once

#include "core/calculus/proposal.hpp"
#include "core/policy/load.hpp"
#include "core/store/database.hpp"

// How an admission finds its receipts without reading the others. A receipt is filed under a few topics, which depend
// on nothing but itself, so they hold under every policy. A receipt that is relevant to a proposal shares a topic with
// it; one that is not may do so too. Topics are stored: changing how they are made takes a migration.
namespace cac::gateway {

// For each obligation that a rule could require of it.
NameSet topicsOf(const LoadedPolicy& policy, const BoundProposal& bound);

// Belongs in the transaction that inserts the receipt. Deleting that deletes these.
void fileUnderTopics(Database& database, const std::string& fingerprint, const Receipt& receipt);

}  // namespace cac::gateway
