#include "checker/cases/story.hpp"

#include "core/calculus/proposal.hpp"
#include "core/policy/compile.hpp"

namespace cac {
namespace {

Values overlaid(const Values& base, Values changes) {
    changes.insert(base.begin(), base.end());
    return changes;
}

}  // namespace

Values worldAtAdmission(const Case& given) {
    return overlaid(given.request.snapshot.facts, given.world.value_or(Values()));
}

Values worldAtDispatch(const Case& given) {
    return overlaid(worldAtAdmission(given), given.dispatch.value_or(DispatchState()).world);
}

Request requestAtDispatch(const Case& given) {
    const DispatchState dispatch = given.dispatch.value_or(DispatchState());
    const Request& earlier = given.request;
    Request live{.now = dispatch.at.value_or(earlier.now), .proposal = earlier.proposal, .grants = earlier.grants};
    live.proposal.params = overlaid(earlier.proposal.params, dispatch.params);
    live.totals = overlaid(earlier.totals, dispatch.totals);
    live.snapshot = {dispatch.version.value_or(earlier.snapshot.version),
                     overlaid(earlier.snapshot.about, dispatch.params), worldAtDispatch(given)};
    std::erase_if(live.snapshot.facts, [&](const auto& entry) {
        const auto fact = given.policy->facts.find(entry.first);
        return fact == given.policy->facts.end() || !fact->second.live;
    });
    for (const std::string& fact : dispatch.unread) live.snapshot.facts.erase(fact);
    return live;
}

Request requestInRun(const Case& given, std::size_t dispatch, const Snapshot& snapshot, Millis now) {
    const RunDispatch& proposed = given.run.value().dispatches.at(dispatch);
    return {.now = now,
            .proposal = proposed.proposal,
            .snapshot = snapshot,
            .grants = given.request.grants,
            .receipts = proposed.receipts};
}

model::Given toldToModel(const Policy& policy, const Proposal& proposal) {
    model::Given given;
    if (!policy.actions.contains(proposal.action)) return given;
    auto constraints = compileConstraints(proposal, policy, policy.actions.at(proposal.action));
    if (!constraints) return given;
    given.constraints = std::move(*constraints);
    if (const auto bound = bindProposal(policy, proposal)) given.proposalDigest = bound->digest;
    return given;
}

std::vector<const Obligation*> manifestOf(const LoadedPolicy& policy, const Decision& decision) {
    std::vector<const Obligation*> manifest;
    for (const auto& entry : decision.obligations) {
        if (const Obligation& obligation = policy.obligation(entry.first); obligation.required)
            manifest.push_back(&obligation);
    }
    return manifest;
}

}  // namespace cac
