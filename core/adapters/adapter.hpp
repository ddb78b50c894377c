#pragma once

#include <filesystem>
#include <string>
#include <variant>

#include "core/adapters/exchange.hpp"
#include "core/adapters/probe_evidence.hpp"
#include "core/gateway/work_loop.hpp"

// How the operator's own programs supply snapshots and evidence, and carry operations out.
// Each is sent JSON, on standard input or as a POST. Nothing that an agent says reaches a command's words or a URL.
namespace cac::service {

struct Adapter {
    // Only a snapshot may be a file, and no target a probe.
    std::variant<Command, Endpoint, std::filesystem::path, std::shared_ptr<const Probe>> way;
    Millis timeoutMs = 10'000;

    [[nodiscard]] const Probe* probe() const {
        const auto* held = std::get_if<std::shared_ptr<const Probe>>(&way);
        return held != nullptr ? held->get() : nullptr;
    }
};

// Sends the proposal, and expects a snapshot. For an action with locks, that is by default as of just before the call.
tl::expected<Snapshot, std::string> takeSnapshot(const Adapter& adapter, const BoundProposal& bound);
// As far as that can be seen without a proposal to ask about.
bool couldTakeSnapshot(const Adapter& adapter);

// Sends `{source, proposal, proposalDigest, stateVersion, requests}`, and expects a signed receipt or a list of them.
gateway::Acquirer acquirerOf(Adapter adapter);

// A command gets the proposal, with the preconditions in its environment; a URL gets `{proposal, preconditions}`.
gateway::Response perform(const Adapter& adapter, const gateway::ValidatedOperation& operation);

// The same for a command in the foreground, which has no time limit and shares this process's output.
gateway::Response performInForeground(Command command, const gateway::ValidatedOperation& operation);

}  // namespace cac::service
