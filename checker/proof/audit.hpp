#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "checker/policy/check_policy.hpp"
#include "core/attest/keys.hpp"

namespace cac::proof {

struct AuditOptions {
    CheckOptions check;
    std::string cvc5 = "cvc5";
    PolicyPointer deployed;  // If set, the bundle must be about this policy.
    std::optional<PublicKey> signer;
};

struct Audit {
    std::string verdict;         // The bundle's own: a bundle that reports a broken policy can be sound.
    bool proseRechecked = true;  // Not in a bundle of an earlier encoding.
    std::string report;          // As report.html, of the claims that were derived afresh.
    std::size_t claims = 0;
    std::size_t queries = 0;  // This and the next three count what was rechecked.
    std::size_t proofs = 0;
    std::size_t cuts = 0;
    std::size_t counterexamples = 0;
    std::vector<std::string> failures;
    std::vector<std::string> unchecked;
    std::vector<std::string> notices;
    std::vector<std::string> trusted;
};

Outcome outcomeOf(const Audit& audit);

// Believes nothing that the bundle says. Throws BadInput only if the folder is no bundle of a known version.
Audit audit(const std::filesystem::path& folder, const AuditOptions& options);

}  // namespace cac::proof
