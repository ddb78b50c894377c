#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "core/attest/keys.hpp"

// A proof bundle's signature: attestation.json, an in-toto Statement v1 about manifest.json in a DSSE envelope.
namespace cac {

constexpr std::string_view bundleManifestName = "manifest.json";
constexpr std::string_view bundleAttestationName = "attestation.json";

struct BundleStatement {
    std::optional<std::string> policyDigest;  // Absent for a bundle without a policy.
    std::string status;                       // "pass", "fail" or "inconclusive".
};

// Signs the folder's manifest as it now stands. Throws BadInput.
void signBundle(const std::filesystem::path& folder, const BundleStatement& statement, const PrivateKey& key);

// What the key's holder said of this very manifest. The files that the manifest lists are for the audit to check.
class AuthenticBundle {
public:
    [[nodiscard]] const BundleStatement& statement() const { return statement_; }

private:
    explicit AuthenticBundle(BundleStatement statement) : statement_(std::move(statement)) {}
    friend Result<AuthenticBundle> verifyBundle(const std::filesystem::path& folder, const PublicKey& key);

    BundleStatement statement_;
};

Result<AuthenticBundle> verifyBundle(const std::filesystem::path& folder, const PublicKey& key);

}  // namespace cac
