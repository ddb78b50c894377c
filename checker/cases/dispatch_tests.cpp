#include "checker/cases/dispatch_tests.hpp"

#include "checker/cases/story.hpp"
#include "core/calculus/envelope.hpp"
#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"

namespace cac {

Objection refusalAtDispatch(const LoadedPolicy& policy, const Request& admitted, const Decision& decision,
                            const BoundProposal& certified, const Request& live, const BoundProposal& presented) {
    if (live.now < admitted.now || live.now > decision.expiresAt) return "the certificate is not valid at that time";
    if (findAuthority(live.grants, presented, live.now) == nullptr) return "no grant authorizes it then";
    if (auto objection = checkCompliance(policy, presented)) return objection;
    const auto facts = checkedFacts(policy, presented, live.snapshot);
    if (!facts) return facts.error();
    const Values observed = observedIn(decision.obligations);
    const Environment environment = presented.over(*facts, live.now, &observed, &live.totals);
    std::vector<Expression> guards = presented.constraints;
    Names manifest;
    for (const Obligation* obligation : manifestOf(policy, decision)) {
        if (obligation->exactVersion && live.snapshot.version != admitted.snapshot.version)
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

}  // namespace cac
