#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/document/node.hpp"

namespace cac::gateway {

// The first nine are the conjuncts of the paper's AdmissionValid, in its order.
enum class RefusalReason {
    Signature,
    Presenter,
    Expired,
    Replayed,
    Proposal,
    Guard,
    Policy,
    Unauthorized,
    Revoked,
    Audience,
    Snapshot,
    ApprovalSpent,
    Store,
    Locked,
    Overtaken,
};
constexpr std::array<std::string_view, 15> refusalNames{
    "signature", "presenter", "expired",  "replayed",       "proposal", "guard",  "policy",   "unauthorized",
    "revoked",   "audience",  "snapshot", "approval-spent", "store",    "locked", "overtaken"};
constexpr std::string_view nameOf(RefusalReason reason) { return refusalNames.at(static_cast<std::size_t>(reason)); }

struct Refusal {
    RefusalReason reason = RefusalReason::Signature;
    std::string detail;
    std::optional<std::int64_t> retryAfterMs;  // Where waiting is known to help.
    Node holder;                               // Locked: the dispatch in the way.
    Node totals;                               // Guard: those in the way, with what is left of them.
    bool needsNewEvidence = false;             // Overtaken through a receipt, so this certificate will never do.
};

// `{reason, detail}`, and what else applies.
inline Node nodeOf(const Refusal& refusal) {
    Node node = objectOf({{"reason", nameOf(refusal.reason)}, {"detail", refusal.detail}});
    if (refusal.retryAfterMs) node["retryAfterMs"] = *refusal.retryAfterMs;
    if (!refusal.holder.isNull()) node["holder"] = refusal.holder;
    if (!refusal.totals.isNull()) node["totals"] = refusal.totals;
    return node;
}

inline Refusal replayed() { return {RefusalReason::Replayed, "the certificate has been used"}; }

}  // namespace cac::gateway
