#include "checker/cases/dispatch_tests.hpp"
#include "checker/cases/referee.hpp"
#include "checker/cases/replay.hpp"
#include "checker/cases/story.hpp"
#include "core/calculus/admission.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

std::optional<bool> isSafe(const Policy& policy, const BoundProposal& bound, const Values& world, const Request& then) {
    if (!bound.action->safeWhen) return std::nullopt;
    return isTrue(*bound.action->safeWhen, bound.over(typedFacts(policy, world), then.now, nullptr, &then.totals));
}

}  // namespace

Answer answerOfCore(const Case& given) {
    if (given.run) return {.aftermath = {.run = play(given, *refereeOfCore(given))}};
    Answer answer{.decision = admit(*given.policy, given.request)};
    if (!given.world && !given.dispatch) return answer;
    const auto certified = bindProposal(*given.policy, given.request.proposal);
    if (!certified) return answer;
    if (given.world && answer.decision.risk)
        answer.aftermath.safe = isSafe(*given.policy, *certified, worldAtAdmission(given), given.request);
    if (!given.dispatch) return answer;

    const Request live = requestAtDispatch(given);
    const auto presented = bindProposal(*given.policy, live.proposal);
    if (answer.decision.verdict != Verdict::Permit) {
        answer.refusal = "there is no certificate";
    } else if (!presented) {
        answer.refusal = presented.error();
    } else {
        answer.refusal =
            refusalAtDispatch(*given.policy, given.request, answer.decision, *certified, live, *presented).value_or("");
        if (given.world)
            answer.aftermath.safeAtDispatch = isSafe(*given.policy, *presented, worldAtDispatch(given), live);
    }
    answer.aftermath.accepted = answer.refusal.empty();
    return answer;
}

}  // namespace cac
