#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <tl/expected.hpp>
#include <vector>

#include "core/attest/certificate.hpp"
#include "core/store/refusal.hpp"

namespace cac::gateway {

using Clock = std::function<Millis()>;
Millis systemTime();

// What a gateway trusts, and how it reads the present. None of it comes from the agent.
struct Gateway {
    std::shared_ptr<const LoadedPolicy> policy;
    PublicKey mintKey;
    std::optional<std::string> audience;
    Clock clock = systemTime;
    std::function<std::vector<Grant>(const std::string& principal)> grants;  // At least this principal's.
    std::function<tl::expected<Snapshot, std::string>(const BoundProposal&)> snapshot;
    std::vector<PublicKey> otherMintKeys;  // Honoured too, while one key replaces another.
};

struct Presentation {
    SignedEnvelope certificate;
    Proposal proposal;
    std::string presenter;  // Authenticated by the caller.
};

struct Rejection {
    Refusal refusal;
    std::optional<std::string> nonce;  // If the certificate is genuine and the presenter's own.
};

// An operation that passed every test that needs no store. A target is given this and nothing else,
// so what it runs is what was validated.
class ValidatedOperation {
public:
    [[nodiscard]] const Certificate& certificate() const { return certificate_; }
    // With its defaults, its scope and the certified state version filled in.
    [[nodiscard]] const Proposal& proposal() const { return proposal_; }
    [[nodiscard]] Millis validatedAt() const { return validatedAt_; }

    // For a target that can test them atomically with its effect: the paper's mode B.
    [[nodiscard]] Node preconditions() const;

    // Evaluates whatever reads `now` once more, since the commit may have had to wait. Call it within the commit.
    [[nodiscard]] std::optional<Refusal> checkAtCommit(const Clock& clock) const;

private:
    ValidatedOperation() = default;
    friend tl::expected<ValidatedOperation, Rejection> validate(const Gateway& gateway,
                                                                const Presentation& presentation);

    Certificate certificate_;
    Proposal proposal_;
    std::string liveVersion_;
    Millis validatedAt_ = 0;
    Node guardContext_;
    std::function<std::optional<Refusal>(const Certificate&, Millis)> checkAt_;  // Empty if nothing reads the time.
};

// AdmissionValid, but for NonceUnused and NotRevoked, which `consume` decides in one step with spending the nonce.
tl::expected<ValidatedOperation, Rejection> validate(const Gateway& gateway, const Presentation& presentation);

}  // namespace cac::gateway
