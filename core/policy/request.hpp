#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/policy/policy.hpp"

// Everything that one admission reads besides the policy. Plain data.
// Its values are documents' values, as they were written; admission types them (value.hpp).
namespace cac {

struct Intent {
    std::string goal;
    std::optional<Scope> scope;  // Absent restricts nothing.
    std::vector<std::string> constraints;
    Values annotations;  // "description" and "$schema": without meaning, but digested.
};

struct Proposal {
    std::string action;
    std::string principal;
    Values params;
    std::optional<Scope> scope;
    std::optional<std::string> stateVersion;
    std::vector<std::string> constraints;
    Intent intent;
    std::optional<std::string> envelope;
    std::string id;
    Values annotations;
};

struct Grant {
    std::string principal;
    Names actions;
    Scope scope;
    std::optional<Millis> notAfter;
};

struct Snapshot {
    std::string version;
    Values about;
    Values facts;
    std::optional<Millis> asOf;  // No fact was read before then. Only a dispatch with locks needs it.
};

struct Receipt {
    std::string id;
    bool authentic = false;  // Its signature was verified against its source's registered key.
    std::string source;
    std::string evidenceClass;
    Scope scope;
    Millis observedAt = 0;
    std::optional<std::string> stateVersion;
    Values claim;
    Names dependencies;
    std::optional<std::string> proposalDigest;
    bool operator==(const Receipt&) const = default;
};

constexpr std::uint64_t defaultSearchBudget = 2'000'000;

struct Request {
    Millis now = 0;
    Proposal proposal;
    Snapshot snapshot;
    std::vector<Grant> grants;
    std::vector<Receipt> receipts;               // Equal ids must mean equal receipts.
    Values totals;                               // Ints, for this proposal's keys. One that is left out is 0.
    ByName<Millis> lastWrites;                   // By fact: when the last conflicting dispatch that writes it ended.
    RiskBound riskOverride;                      // For case files only: replaces the coordinates that it names.
    std::uint64_t budget = defaultSearchBudget;  // Search steps for each obligation.
};

}  // namespace cac
