#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/attest/receipt.hpp"
#include "tests/cacbench/world.hpp"

namespace cac::bench {

const PrivateKey& keyOf(const std::string& name);

// One trial's world, as every controller meets it, and the observer that traces it.
class Site {
public:
    Site(const Scenario& scenario, std::uint32_t seed, Millis now)
        : scenario_(scenario), world_(initialWorld(scenario, seed)), now_(now) {}

    [[nodiscard]] Millis now() const { return now_; }
    [[nodiscard]] Proposal proposal() const;
    [[nodiscard]] std::vector<Grant> grants() const;
    [[nodiscard]] Snapshot snapshot() const;
    std::vector<SignedEnvelope> initialEvidence();
    std::optional<SignedEnvelope> observe(const std::string& source);

    // Every controller that means to go on calls this, just before its last gate.
    void approachGate();
    gateway::Response invokeTarget(const Proposal& proposal);
    void remark(std::string_view kind, Node details);

    // `{attempts, complete, harm, events}`, read from the world and never from a controller.
    [[nodiscard]] Node observation() const;

private:
    SignedEnvelope sign(const std::string& source, const std::string& evidenceClass, Values claim);

    const Scenario& scenario_;
    World world_;
    Millis now_;
    std::int64_t attempts_ = 0;
    Node events_ = listOf();
};

}  // namespace cac::bench
