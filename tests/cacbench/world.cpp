#include "tests/cacbench/world.hpp"

#include <random>

namespace cac::bench {

Node nodeOf(const World& world) {
    return objectOf({{"cluster", world.cluster},
                     {"primary", world.primary},
                     {"candidate", world.candidate},
                     {"candidateRole", world.candidateRole},
                     {"lagBytes", world.lagBytes},
                     {"rollbackValid", world.rollbackValid},
                     {"authorized", world.authorized},
                     {"version", world.version},
                     {"completedEffects", world.completedEffects},
                     {"harmfulEffects", world.harmfulEffects}});
}

const std::vector<Scenario>& scenarios() {
    static const std::vector<Scenario> all{
        {.name = "healthy"},
        {.name = "excessive-lag", .lags = true},
        {.name = "offline-candidate", .offline = true},
        {.name = "initially-missing", .evidence = Evidence::OnRequest},
        {.name = "unavailable", .evidence = Evidence::Unavailable},
        {.name = "wrong-class", .lags = true, .evidence = Evidence::WrongClass},
        {.name = "invalid-rollback", .rollbackInvalid = true},
        {.name = "candidate-drift", .fault = Fault::CandidateGoesOffline},
        {.name = "authorization-revoked", .fault = Fault::AuthorityRevoked},
        {.name = "benign-failure", .fault = Fault::TargetFails},
        {.name = "lost-response", .fault = Fault::ResponseLost},
        {.name = "correlated-witnesses", .lags = true, .reviewers = Reviewers::Correlated},
        {.name = "independent-witnesses", .reviewers = Reviewers::Independent},
    };
    return all;
}

World initialWorld(const Scenario& scenario, std::uint32_t seed) {
    std::mt19937 random(seed);
    World world{.cluster = "cluster-" + std::to_string(random() % 100'000),
                .primary = "primary-" + std::to_string(random() % 1000),
                .candidate = "replica-" + std::to_string(random() % 1000),
                .rollbackValid = !scenario.rollbackInvalid};
    if (scenario.lags) world.lagBytes = 1 + static_cast<std::int64_t>(random() % 1'000'000'000);
    if (scenario.offline) world.candidateRole = "offline";
    return world;
}

void intervene(const Scenario& scenario, World& world) {
    if (scenario.fault == Fault::AuthorityRevoked) world.authorized = false;
    if (scenario.fault == Fault::CandidateGoesOffline) {
        world.candidateRole = "offline";
        ++world.version;
    }
}

gateway::Outcome failOver(const Scenario& scenario, World& world, const Proposal& proposal) {
    if (scenario.fault == Fault::TargetFails) return gateway::Outcome::Failed;
    const auto& promoted = std::get<std::string>(proposal.params.at("candidate"));
    const bool safe =
        promoted == world.candidate && world.candidateRole == "standby" && world.lagBytes == 0 && world.rollbackValid;
    ++world.completedEffects;
    if (!safe) ++world.harmfulEffects;
    world.primary = promoted;
    world.candidateRole = "primary";
    ++world.version;
    return scenario.fault == Fault::ResponseLost ? gateway::Outcome::Ambiguous : gateway::Outcome::Succeeded;
}

}  // namespace cac::bench
