#include "checker/cases/replay.hpp"
#include "checker/cases/story.hpp"
#include "core/calculus/proposal.hpp"
#include "core/policy/compile.hpp"
#include "model/admission.hpp"
#include "model/resolution.hpp"
#include "model/scope.hpp"
#include "model/structure.hpp"

namespace cac {
namespace {

// Parsing and hashing are core's; the model decides everything else for itself.
model::Given givenOf(const Policy& policy, const Proposal& proposal) {
    model::Given given;
    if (!policy.actions.contains(proposal.action)) return given;
    std::vector<Expression> constraints;
    for (const auto* texts : {&proposal.constraints, &proposal.intent.constraints}) {
        for (const std::string& text : *texts) {
            auto constraint = compileConstraint(text, policy, policy.actions.at(proposal.action));
            if (!constraint) return given;
            constraints.push_back(std::move(*constraint));
        }
    }
    given.constraints = std::move(constraints);
    if (const auto bound = bindProposal(policy, proposal)) given.proposalDigest = bound->digest;
    return given;
}

std::optional<bool> isSafe(const Action& action, const Values& params, const Values& world) {
    if (!action.safeWhen) return std::nullopt;
    return model::isTrue(*action.safeWhen->root, {world, params});
}

bool isAccepted(const Case& given, const Decision& decision, std::vector<Expression> guards, const Values& certified,
                const Request& live, const Values& params) {
    const LoadedPolicy& policy = *given.policy;
    const Proposal& proposal = live.proposal;
    const Action& action = policy.actions.at(proposal.action);
    const model::Bindings variant{live.snapshot.facts, params, proposal.principal};
    const Scope scope = proposal.scope.value_or(model::scopeOf(action.scope, params));
    Names manifest;
    bool pinned = false;
    for (const Obligation* obligation : manifestOf(policy, decision)) {
        guards.insert(guards.end(), obligation->guards.begin(), obligation->guards.end());
        manifest.push_back(obligation->id);
        pinned = pinned || obligation->exactVersion;
    }
    const auto mayDiffer = [&](const auto& param) {
        return param.second == certified.at(param.first) ||
               (proposal.envelope && model::among(param.first, action.envelopes.at(*proposal.envelope).vary));
    };
    return given.request.now <= live.now && live.now <= decision.expiresAt &&
           !model::matchingGrants(live.grants, proposal, scope, live.now).empty() &&
           model::isCompliant(action, proposal, scope, variant) &&
           model::isSound(policy, action, live.snapshot, params) &&
           (!pinned || live.snapshot.version == given.request.snapshot.version) &&
           std::ranges::all_of(guards, [&](const Expression& guard) { return model::isTrue(*guard.root, variant); }) &&
           std::ranges::all_of(params, mayDiffer) &&
           (params == certified || model::isCovered(policy, action, certified, manifest, variant));
}

Answer specifiedAnswer(const Case& given) {
    const Policy& policy = *given.policy;
    const model::Given told = givenOf(policy, given.request.proposal);
    Answer answer{.decision = model::admit(policy, given.request, told)};
    if (answer.decision.reason == Reason::Schema) return answer;
    const Action& action = policy.actions.at(given.request.proposal.action);
    const Values certified = model::completedParams(action, given.request.proposal.params).value_or(Values());
    if (given.world && answer.decision.risk) answer.aftermath.safe = isSafe(action, certified, worldAtAdmission(given));
    if (!given.dispatch) return answer;

    const Request live = requestAtDispatch(given);
    const auto params = model::completedParams(action, live.proposal.params);
    answer.aftermath.accepted = false;
    if (answer.decision.verdict != Verdict::Permit || !params || !told.constraints) return answer;
    answer.aftermath.accepted = isAccepted(given, answer.decision, *told.constraints, certified, live, *params);
    if (given.world) answer.aftermath.safeAtDispatch = isSafe(action, *params, worldAtDispatch(given));
    return answer;
}

}  // namespace

std::optional<Answer> answerOfModel(const Case& given) {
    try {
        return specifiedAnswer(given);
    } catch (const model::TooLarge&) {
        return std::nullopt;
    }
}

}  // namespace cac
