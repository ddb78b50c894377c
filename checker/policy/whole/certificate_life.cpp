#include <fmt/core.h>

#include "checker/policy/shared/case_finder.hpp"
#include "checker/policy/shared/story.hpp"
#include "checker/policy/whole/checks.hpp"

namespace cac::checks {
namespace {

void showDeadCertificate(Context& context, Claim& claim) {
    const LoadedPolicy& policy = context.policy();
    for (const auto& action : policy.actions) {
        Claim attempt = claim;
        showAnyDecision(context, attempt, action.second, claim.message + ".");
        if (!showsPermit(attempt) && action.first != policy.actions.rbegin()->first) continue;
        Case late = attempt.counterexamples.back();
        late.dispatch = {.at = late.request.now + policy.dispatchMs};
        show(claim, std::move(late));
        return confirm(!showsUsablePermit(claim));
    }
}

}  // namespace

Claim checkCertificateLife(Context& context) {
    const LoadedPolicy& policy = context.policy();
    const Node* written = policy.document.root.find(
        policy.document.root.at("certificateTtlMs").isNull() ? "dispatchMs" : "certificateTtlMs");
    const Claim blank{.check = "expiry",
                      .subject = policy.id,
                      .subjectKind = "policy",
                      .offset = written != nullptr ? written->offset() : 0};
    return judge(blank, [&](Claim& claim) {
        const std::string figures = fmt::format("a certificate lives at most {} ms, and dispatch takes {}",
                                                policy.certificateTtlMs, policy.dispatchMs);
        if (!context.prover().isSatisfiable(claim, "Is a certificate's life shorter than a dispatch?",
                                            smt::number(policy.certificateTtlMs) < smt::number(policy.dispatchMs)))
            return prove(claim, figures);
        refute(claim, "every certificate expires before it can be used: " + figures,
               fmt::format("raise \"certificateTtlMs\" to at least {}", policy.dispatchMs));
        context.demonstrate([&] { showDeadCertificate(context, claim); });
    });
}

}  // namespace cac::checks
