#include "core/gateway/spending.hpp"

#include <algorithm>

#include "core/gateway/withdrawal.hpp"
#include "core/store/revocation.hpp"

namespace cac::gateway {
namespace {

// Long enough that a gateway with a slow clock does not see good certificates refused.
constexpr Millis nonceGraceMs = 600'000;

Millis longestApprovalLife(const Policy& policy) {
    Millis longest = 0;
    for (const Obligation& obligation : policy.obligations) {
        if (obligation.bindProposal) longest = std::max(longest, obligation.maxFreshnessMs);
    }
    return longest;
}

// The row outlasts `keep_until`, so that neither a clock that steps back nor a policy that allows older
// evidence can revive an approval given before the last dispatch.
bool isApprovalUsable(Database& database, const Certificate& certificate, Millis now) {
    return database
        .run("SELECT 1 FROM cac_approvals WHERE digest = $1 AND (keep_until >= $2 OR spent_at >= $3)",
             {certificate.proposalDigest, now, certificate.approvedAt.value()})
        .rows.empty();
}

}  // namespace

std::optional<Refusal> consume(Database& database, const LoadedPolicy& policy, const ValidatedOperation& operation) {
    const Certificate& certificate = operation.certificate();
    const Millis now = operation.validatedAt();
    std::optional<Refusal> refusal = findRevocation(database, certificate);
    if (!refusal && certificate.approvedAt && !isApprovalUsable(database, certificate, now)) {
        refusal = {RefusalReason::ApprovalSpent,
                   "this proposal's approval has been used; to repeat it, propose it with a new \"id\""};
    }
    if (!refusal && certificate.approvedAt) refusal = findWithdrawal(database, policy, operation);
    if (refusal) return isNonceSpent(database, certificate.nonce) ? replayed() : refusal;

    const SqlResult inserted = database.run(
        "INSERT INTO cac_nonces SELECT $1, $2 FROM cac_state WHERE forgotten_until < $2 ON CONFLICT DO NOTHING",
        {certificate.nonce, certificate.expiresAt});
    if (inserted.changed != 1) {
        if (isNonceSpent(database, certificate.nonce)) return replayed();
        return Refusal{RefusalReason::Expired, "the store no longer remembers certificates as old as this one"};
    }
    if (certificate.approvedAt) {
        const Millis spentAt = now + policy.clockSkewMs;
        database.run(
            "INSERT INTO cac_approvals VALUES ($1, $2, $3) ON CONFLICT (digest) DO UPDATE SET spent_at = $2,"
            " keep_until = $3",
            {certificate.proposalDigest, spentAt, spentAt + longestApprovalLife(policy)});
    }
    return std::nullopt;
}

bool isNonceSpent(Database& database, const std::string& nonce) {
    return !database.run("SELECT 1 FROM cac_nonces WHERE nonce = $1", {nonce}).rows.empty();
}

bool isApprovalSpent(Database& database, const std::string& proposalDigest) {
    return !database.run("SELECT 1 FROM cac_approvals WHERE digest = $1", {proposalDigest}).rows.empty();
}

bool isApprovalBarred(Database& database, const std::string& proposalDigest, Millis now) {
    return !database.run("SELECT 1 FROM cac_approvals WHERE digest = $1 AND keep_until >= $2", {proposalDigest, now})
                .rows.empty();
}

// The mark is the last expiry really forgotten, not `now`: a clock that leaps ahead must not block the future.
void pruneNonces(Database& database, Millis now) {
    const auto last =
        database.run("SELECT MAX(expires_at) FROM cac_nonces WHERE expires_at < $1", {now - nonceGraceMs});
    if (last.rows.at(0).at(0).empty()) return;
    const Millis mark = std::stoll(last.rows[0][0]);
    database.run("UPDATE cac_state SET forgotten_until = $1 WHERE forgotten_until < $1", {mark});
    database.run("DELETE FROM cac_nonces WHERE expires_at <= $1", {mark});
}

}  // namespace cac::gateway
