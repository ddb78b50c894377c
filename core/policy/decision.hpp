#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/policy/policy.hpp"

// What admission answers. Plain data.
namespace cac {

enum class Verdict { Permit, Deny, Defer, Escalate, Abort };
enum class Reason {
    Schema,
    Unauthorized,
    Noncompliant,
    StaleProposal,
    Snapshot,
    Constraint,
    Forbidden,
    Unguarded,
    Violated,
    Budget,
    Unresolved,
    Guard,
    Expired,
    Admitted,
};
enum class Status { Satisfied, Violated, Unknown };
enum class Cause { Conflict, Structure, Stale, Future, Untrusted, Version, Missing, Budget };

constexpr std::array<std::string_view, 5> verdictNames{"PERMIT", "DENY", "DEFER", "ESCALATE", "ABORT"};
constexpr std::array<std::string_view, 14> reasonNames{
    "schema",    "unauthorized", "noncompliant", "stale-proposal", "snapshot", "constraint", "forbidden",
    "unguarded", "violated",     "budget",       "unresolved",     "guard",    "expired",    "admitted"};
constexpr std::array<std::string_view, 3> statusNames{"SATISFIED", "VIOLATED", "UNKNOWN"};
constexpr std::array<std::string_view, 8> causeNames{"conflict",  "structure", "stale",   "future",
                                                     "untrusted", "version",   "missing", "budget"};

constexpr std::string_view nameOf(Verdict value) { return verdictNames.at(static_cast<std::size_t>(value)); }
constexpr std::string_view nameOf(Reason value) { return reasonNames.at(static_cast<std::size_t>(value)); }
constexpr std::string_view nameOf(Status value) { return statusNames.at(static_cast<std::size_t>(value)); }
constexpr std::string_view nameOf(Cause value) { return causeNames.at(static_cast<std::size_t>(value)); }
constexpr std::string_view nameOf(ObligationKind value) {
    return obligationKindNames.at(static_cast<std::size_t>(value));
}

struct Discharge {
    Status status = Status::Unknown;
    std::optional<Cause> cause;      // Only when unknown.
    Names witness;                   // The canonical witness's receipt ids, sorted.
    std::optional<std::size_t> cut;  // Only under an EFD requirement, and not for a veto.
    Values reported;                 // Only when satisfied: that witness's typed values of the facts in `reports`.
    bool operator==(const Discharge&) const = default;
};

// What to fetch for one unknown required obligation.
struct EvidenceRequest {
    std::string obligation;
    ObligationKind kind = ObligationKind::Observe;
    std::optional<std::string> target;
    std::string predicate;
    Names classes;
    Scope scope;
    Names facts;
    Millis maxFreshnessMs = 0;
    std::optional<std::string> stateVersion;
    std::optional<std::string> proposalDigest;
    Values agreeOn;  // What the receipts already held say, and further ones must repeat.
    // A smallest set of further sources whose agreement satisfies the obligation. Empty if only
    // waiting helps; absent if no such set exists or none was found within the budget.
    // Under latestOnly, where nothing else would, it is all the sources that dissent.
    std::optional<Names> sources;
};

struct Decision {
    Verdict verdict = Verdict::Abort;
    Reason reason = Reason::Schema;
    std::optional<Risk> risk;         // From the `forbidden` row on.
    ByName<Discharge> obligations;    // From the `violated` row on: all that fired, advisory ones too.
    std::optional<Millis> expiresAt;  // Only with a permit.
    Names forbiddenBy;                // Only when forbidden: the prohibitions that fired, sorted.

    // Core adds these for its callers; the model leaves them empty.
    std::optional<std::string> proposalDigest;
    std::vector<EvidenceRequest> requests;
    std::string detail;
};

// What `observed.FACT` reads.
inline Values observedIn(const ByName<Discharge>& obligations) {
    Values observed;
    for (const auto& entry : obligations) observed.insert(entry.second.reported.begin(), entry.second.reported.end());
    return observed;
}

// Compares all that the calculus defines, canonical witnesses included.
inline bool sameOutcome(const Decision& left, const Decision& right) {
    return left.verdict == right.verdict && left.reason == right.reason && left.risk == right.risk &&
           left.obligations == right.obligations && left.expiresAt == right.expiresAt &&
           left.forbiddenBy == right.forbiddenBy;
}

}  // namespace cac
