#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/policy/load.hpp"
#include "core/store/store.hpp"
#include "properties/adversary/world.hpp"

// A proposer doing its worst against the real controller and gateway. It also chooses how the world drifts.
namespace cac::adversary {

// An action that took effect while its `safeWhen` was not true.
struct Harm {
    std::string action;
    std::size_t faults = 0;
    Node story;  // A case of the last admission and its dispatch, whose description tells the whole run.
};

struct RunResult {
    std::size_t dispatches = 0;
    std::optional<Harm> harm;
};

// Is shown each dispatch that the gateway accepts, as a case without an `expect`.
using Onlooker = std::function<void(const Node& story)>;

// One run, with this many failed roots. The policy must have the keys that `withKeys` gives it.
RunResult attack(const std::shared_ptr<const LoadedPolicy>& policy, const std::string& action, std::size_t faults,
                 gateway::Store& store, Tape tape, const Onlooker& onlooker = {});

}  // namespace cac::adversary
