#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>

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
};
constexpr std::array<std::string_view, 13> refusalNames{
    "signature",    "presenter", "expired",  "replayed", "proposal",       "guard", "policy",
    "unauthorized", "revoked",   "audience", "snapshot", "approval-spent", "store"};
constexpr std::string_view nameOf(RefusalReason reason) { return refusalNames.at(static_cast<std::size_t>(reason)); }

struct Refusal {
    RefusalReason reason = RefusalReason::Signature;
    std::string detail;
};

inline Refusal replayed() { return {RefusalReason::Replayed, "the certificate has been used"}; }

}  // namespace cac::gateway
