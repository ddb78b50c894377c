#pragma once

#include <vector>

#include "core/adapters/probe.hpp"
#include "core/gateway/work_loop.hpp"

// From what a probe observes to a snapshot, or to signed receipts.
namespace cac::service {

// The state version when nothing supplies one.
constexpr std::string_view unversioned = "unversioned";

tl::expected<Snapshot, std::string> snapshotFrom(const Probe& probe, const BoundProposal& bound, Millis timeoutMs);

// Of each request it takes only the obligation's name. Scopes come from the probe's own policy.
tl::expected<std::vector<SignedEnvelope>, std::string> receiptsFrom(const Probe& probe,
                                                                    const gateway::Acquisition& acquisition,
                                                                    Millis timeoutMs);

// The class in which the source's probe states the most of what the obligation reads. A probe never approves.
std::optional<std::string> classServing(const Probe& probe, const Obligation& obligation);

// Whether a receipt that the probe gives for this obligation can count, for any, only where the parameter has the same
// value.
bool pinsParam(const Probe& probe, const Obligation& obligation, const std::string& param);

// One line for each obligation that counts several of these sources as independent.
Names sharedKeyWarnings(const std::vector<const Probe*>& probes);

}  // namespace cac::service
