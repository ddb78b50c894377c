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
    Millis lockWaitMs = 0;                 // How long, in real time, a dispatch may wait for its locks.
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

struct LiveState;

// An operation that passed every test that needs no store. Where the action has locks or reads totals, its guards
// and rules are among those that do. A target is given this and nothing else,
// so what it runs is what was validated.
class ValidatedOperation {
public:
    [[nodiscard]] const Certificate& certificate() const { return certificate_; }
    // With its defaults, its scope and the certified state version filled in.
    [[nodiscard]] const Proposal& proposal() const { return proposal_; }
    [[nodiscard]] Millis validatedAt() const { return validatedAt_; }

    [[nodiscard]] const BoundProposal& bound() const;
    // The live snapshot's `asOf`. An action with locks has one.
    [[nodiscard]] std::optional<Millis> readAt() const { return readAt_; }

    // For a target that can test them atomically with its effect: the paper's mode B.
    [[nodiscard]] Node preconditions() const;

    // Evaluates what was left for the commit, and whatever reads `now` once more, since the commit may have had to
    // wait. Call it within the commit, on the totals that it read.
    [[nodiscard]] std::optional<Refusal> checkAtCommit(Millis now, const Values& totals) const;
    // Whether the guards and rules would hold with other typed parameters and totals. For advice only.
    [[nodiscard]] bool wouldPass(Millis now, const Values& params, const Values& totals, std::uint64_t& steps) const;

private:
    ValidatedOperation() = default;
    friend tl::expected<ValidatedOperation, Rejection> validateUnsigned(const Gateway& gateway, Certificate certificate,
                                                                        const Proposal& proposal);

    Certificate certificate_;
    Proposal proposal_;
    std::string liveVersion_;
    Millis validatedAt_ = 0;
    Node guardContext_;
    std::optional<Millis> readAt_;
    std::shared_ptr<const LiveState> state_;
    bool isCheckedAtCommit_ = false;
};

// AdmissionValid, but for NonceUnused and NotRevoked, which `consume` decides in one step with spending the nonce.
tl::expected<ValidatedOperation, Rejection> validate(const Gateway& gateway, const Presentation& presentation);

// All of that but the signature and the presenter. Only for a certificate that the caller has itself just minted.
tl::expected<ValidatedOperation, Rejection> validateUnsigned(const Gateway& gateway, Certificate certificate,
                                                             const Proposal& proposal);

}  // namespace cac::gateway
