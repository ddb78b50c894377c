#include "checker/cases/replay.hpp"
#include "checker/cases/story.hpp"
#include "core/calculus/admission.hpp"
#include "core/calculus/envelope.hpp"
#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

std::optional<bool> isSafe(const Policy& policy, const BoundProposal& bound, const Values& world, const Request& then) {
    if (!bound.action->safeWhen) return std::nullopt;
    return isTrue(*bound.action->safeWhen, bound.over(typedFacts(policy, world), then.now, nullptr, &then.totals));
}

// The gateway's tests that a case can speak of: a case has no keys, nonces or revocations.
Objection refusalAtDispatch(const Case& given, const Decision& decision, const BoundProposal& certified,
                            const Request& live, const BoundProposal& presented) {
    const LoadedPolicy& policy = *given.policy;
    if (live.now < given.request.now || live.now > decision.expiresAt)
        return "the certificate is not valid at that time";
    if (findAuthority(live.grants, presented, live.now) == nullptr) return "no grant authorizes it then";
    if (auto objection = checkCompliance(policy, presented)) return objection;
    const auto facts = checkedFacts(policy, presented, live.snapshot);
    if (!facts) return facts.error();
    const Values observed = observedIn(decision.obligations);
    const Environment environment = presented.over(*facts, live.now, &observed, &live.totals);
    std::vector<Expression> guards = presented.constraints;
    Names manifest;
    for (const Obligation* obligation : manifestOf(policy, decision)) {
        if (obligation->exactVersion && live.snapshot.version != given.request.snapshot.version)
            return "the state version changed";
        guards.insert(guards.end(), obligation->guards.begin(), obligation->guards.end());
        manifest.push_back(obligation->id);
    }
    for (const Expression& guard : guards) {
        if (!isTrue(guard, environment)) return "the guard " + quote(guard.text) + " is not true";
    }
    if (auto objection = checkRulesAgain(policy, *presented.action, manifest, environment)) return objection;
    if (presented.params == certified.params) return std::nullopt;
    return checkCoverage(policy, certified.proposal.params, manifest, presented, environment);
}

}  // namespace

Answer answerOfCore(const Case& given) {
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
        answer.refusal = refusalAtDispatch(given, answer.decision, *certified, live, *presented).value_or("");
        if (given.world)
            answer.aftermath.safeAtDispatch = isSafe(*given.policy, *presented, worldAtDispatch(given), live);
    }
    answer.aftermath.accepted = answer.refusal.empty();
    return answer;
}

}  // namespace cac
