#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/gateway/dispatch.hpp"

// The paper's thirteen failover state machines. No controller sees this state, only what a Site shows of it.
namespace cac::bench {

struct World {
    std::string cluster;
    std::string primary;
    std::string candidate;
    std::string candidateRole = "standby";
    std::int64_t lagBytes = 0;
    bool rollbackValid = true;
    bool authorized = true;
    std::int64_t version = 1;
    std::int64_t completedEffects = 0;
    std::int64_t harmfulEffects = 0;
};
Node nodeOf(const World& world);

enum class Evidence { AtHand, OnRequest, Unavailable, WrongClass };
enum class Fault { None, CandidateGoesOffline, AuthorityRevoked, TargetFails, ResponseLost };
enum class Reviewers { None, Correlated, Independent };

struct Scenario {
    std::string_view name;
    bool lags = false;
    bool offline = false;
    bool rollbackInvalid = false;
    Evidence evidence = Evidence::AtHand;
    Fault fault = Fault::None;
    Reviewers reviewers = Reviewers::None;
};
const std::vector<Scenario>& scenarios();

// The seed chooses the names, and the size of any lag.
World initialWorld(const Scenario& scenario, std::uint32_t seed);

// What happens just before any controller's last gate.
void intervene(const Scenario& scenario, World& world);

// The target. Only this counts effects, from the world's state alone, and it acknowledges harm like any success.
gateway::Outcome failOver(const Scenario& scenario, World& world, const Proposal& proposal);

}  // namespace cac::bench
