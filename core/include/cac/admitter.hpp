#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

// The one installed header: admission inside your own process. Link cac::core.
namespace cac {

// Immutable once made, cheap to copy, and safe to share between threads.
// Bad input throws std::runtime_error, whose text gives the place and the cause.
class __attribute__((visibility("default"))) Admitter {
public:
    // JSON texts, in the formats of `cac admit`. The grants and the snapshot must not come from the proposer.
    struct Inputs {
        std::string proposal;
        std::string snapshot;
        std::string grants;
        std::vector<std::string> receipts;  // DSSE envelopes. Only those that their source signed can count.
    };

    struct Answer {
        bool permitted = false;
        std::string verdict;  // PERMIT, DENY, DEFER, ESCALATE or ABORT.
        std::string reason;
        std::string json;                        // The whole decision, with `requests` for what is missing.
        std::optional<std::string> certificate;  // For `cac dispatch`: with a permit, if there is a mint key.
    };

    // The policy is JSON or YAML; the key is an Ed25519 private key in PEM.
    explicit Admitter(const std::filesystem::path& policy,
                      const std::optional<std::filesystem::path>& mintKey = std::nullopt);

    // There is no store here, so a proposal of an action that has locks or reads totals is bad input.
    [[nodiscard]] Answer admit(const Inputs& inputs,
                               std::chrono::system_clock::time_point now = std::chrono::system_clock::now()) const;

    [[nodiscard]] const std::string& policyDigest() const;

private:
    struct State;
    std::shared_ptr<const State> state_;
};

}  // namespace cac
