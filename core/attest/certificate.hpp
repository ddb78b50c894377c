#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

#include "core/attest/dsse.hpp"
#include "core/calculus/proposal.hpp"
#include "core/policy/decision.hpp"
#include "core/policy/load.hpp"

namespace cac {

constexpr std::string_view certificatePayloadType = "application/vnd.cac.certificate.v1+json";

// The one guard that is no expression. It could not be one, since it does not parse.
constexpr std::string_view sameStateVersion = "same state version";

// The paper's witness manifest: each required obligation, and the sorted ids of the receipts that discharged it.
using WitnessManifest = ByName<Names>;
Node nodeOf(const WitnessManifest& manifest);

struct Certificate {
    std::string subject;
    std::string proposalDigest;
    std::optional<Values> varying;  // In envelope mode: the certified values of the parameters that may vary
                                    // and were given.
    std::string stateVersion;
    std::string policyDigest;
    std::int64_t policyEpoch = 0;
    WitnessManifest manifest;
    Names sources;                     // Of the manifest's receipts, so that revoking one reaches this certificate.
    std::optional<Millis> approvedAt;  // The oldest of its receipts that are bound to the proposal.
    ByName<Millis> observedAt;  // For an action with locks: the oldest receipt of each obligation in the manifest.
    Names guards;
    Values observed;  // What its obligations reported, as documents' values.
    Grant authority;
    std::optional<std::string> audience;
    Millis issuedAt = 0;
    Millis expiresAt = 0;
    std::string nonce;
};

// The certificate for a permit, with a new nonce. `decision` must be what admit gave for this request.
Certificate certify(const LoadedPolicy& policy, const Request& request, const BoundProposal& bound,
                    const Decision& decision, std::optional<std::string> audience);

SignedEnvelope signCertificate(const Certificate& certificate, const PrivateKey& mintKey);

// The signature is checked first, so only what the mint wrote is ever parsed. The error says why not.
tl::expected<Certificate, std::string> openCertificate(const SignedEnvelope& envelope, const PublicKey& mintKey);

}  // namespace cac
