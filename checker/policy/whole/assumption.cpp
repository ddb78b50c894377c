#include "checker/policy/shared/case_finder.hpp"
#include "checker/policy/whole/checks.hpp"

namespace cac::checks {

Claim checkAssumption(Context& context) {
    const LoadedPolicy& policy = context.policy();
    return judge(
        {.check = "assume",
         .subject = policy.id,
         .subjectKind = "policy",
         .severity = Severity::Warning,
         .offset = policy.assume.offset},
        [&](Claim& claim) {
            if (context.prover().isSatisfiable(
                    claim, "Does some world satisfy the assumption?",
                    context.encoder().holds(policy.assume, context.encoder().freshWorld("world"), {}))) {
                return prove(claim, "some world satisfies \"assume\"");
            }
            refute(
                claim,
                "no world satisfies \"assume\", so nothing that is said about this policy's situations means anything",
                "remove the contradiction");
            if (!policy.actions.empty())
                context.demonstrate(
                    [&] { showAnyDecision(context, claim, policy.actions.begin()->second, claim.message + "."); });
        });
}

}  // namespace cac::checks
