#include <algorithm>

#include "checker/cases/referee.hpp"
#include "checker/cases/replay.hpp"
#include "checker/cases/story.hpp"
#include "model/admission.hpp"
#include "model/gateway.hpp"
#include "model/structure.hpp"
#include "model/types.hpp"

namespace cac {
namespace {

std::optional<bool> isSafe(const Policy& policy, const Action& action, const Values& params, const Values& world,
                           const Request& then) {
    if (!action.safeWhen) return std::nullopt;
    return model::isTrue(
        *action.safeWhen->root,
        {.facts = model::typedFacts(policy, world), .params = params, .now = then.now, .totals = then.totals});
}

Answer specifiedAnswer(const Case& given) {
    const Policy& policy = *given.policy;
    const model::Given told = toldToModel(policy, given.request.proposal);
    Answer answer{.decision = model::admit(policy, given.request, told)};
    if (answer.decision.reason == Reason::Schema) return answer;
    const Action& action = policy.actions.at(given.request.proposal.action);
    const Values certified = model::completedParams(action, given.request.proposal.params).value_or(Values());
    if (given.world && answer.decision.risk)
        answer.aftermath.safe = isSafe(policy, action, certified, worldAtAdmission(given), given.request);
    if (!given.dispatch) return answer;

    const Request live = requestAtDispatch(given);
    const auto params = model::completedParams(action, live.proposal.params);
    answer.aftermath.accepted = false;
    if (answer.decision.verdict != Verdict::Permit || !params || !told.constraints) return answer;
    const model::Certificate certificate{"nonce", &policy, given.request, told, answer.decision};
    const auto conjuncts = model::judge(certificate, {true, live.proposal.principal, &policy, live}, {});
    answer.aftermath.accepted = std::ranges::count(conjuncts, false) == 0;
    if (given.world) answer.aftermath.safeAtDispatch = isSafe(policy, action, *params, worldAtDispatch(given), live);
    return answer;
}

}  // namespace

std::optional<Answer> answerOfModel(const Case& given) {
    try {
        if (given.run) return Answer{.aftermath = {.run = play(given, *refereeOfModel(given))}};
        return specifiedAnswer(given);
    } catch (const model::TooLarge&) {
        return std::nullopt;
    }
}

}  // namespace cac
