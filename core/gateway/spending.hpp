#pragma once

#include <optional>
#include <string>

#include "core/gateway/validation.hpp"
#include "core/store/database.hpp"

// Replay protection: what has been spent, and may never be again.
namespace cac::gateway {

// The atomic step. Unless it refuses, it spends the nonce, and the proposal's digest if evidence was bound to that.
// A refusal spends nothing.
std::optional<Refusal> consume(Database& database, const LoadedPolicy& policy, const ValidatedOperation& operation);

bool isNonceSpent(Database& database, const std::string& nonce);
// Whether evidence bound to this proposal has ever been used.
bool isApprovalSpent(Database& database, const std::string& proposalDigest);
// Whether it was used so lately that a new approval would be refused too.
bool isApprovalBarred(Database& database, const std::string& proposalDigest, Millis now);

// Forgets the nonces of certificates that expired well before `now`, and from then on refuses every certificate
// that expires no later than one of those. So no nonce lives again, whatever any clock does.
void pruneNonces(Database& database, Millis now);

}  // namespace cac::gateway
