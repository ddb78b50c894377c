#include <fmt/core.h>

#include <algorithm>

#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

Millis timeNeeded(const Policy& policy, const std::string& source) {
    return policy.sources.at(source).latencyMs + policy.dispatchMs + policy.clockSkewMs;
}

std::optional<FoundWitness> witnessWithin(Context& context, Claim& claim, const Obligation& obligation,
                                          Millis horizon) {
    return findWitness(context, claim, obligation, {.allowed = [&](const std::string& source) {
                           return timeNeeded(context.policy(), source) <= horizon;
                       }});
}

// The witness whose slowest source is the quickest, and the horizon that it needs.
std::pair<FoundWitness, Millis> quickestWitness(Context& context, const Obligation& obligation, FoundWitness best) {
    for (Claim scratch;;) {
        Millis horizon = 0;
        for (const std::string& source : best.sources)
            horizon = std::max(horizon, timeNeeded(context.policy(), source));
        auto quicker = witnessWithin(context, scratch, obligation, horizon - 1);
        if (!quicker) return {std::move(best), horizon};
        best = std::move(*quicker);
    }
}

bool isUsable(const Case& shown, const Policy& policy) {
    const auto* expiresAt = shown.expect.at("expiresAt").as<std::int64_t>();
    return expiresAt != nullptr && *expiresAt >= shown.request.now + policy.dispatchMs;
}

void showLateArrival(Context& context, Claim& claim, const Obligation& obligation, const FoundWitness& witness) {
    const Policy& policy = context.policy();
    Scene scene(context, *witness.firing.situation);
    Formulas arrivals{witness.firing.fires};
    // Any receipt of these sources is late, whichever obligation it was fetched for.
    for (const std::size_t other : context.index().actions.at(witness.firing.situation->action->name).obligations) {
        for (const std::string& source : sourcesOf(context.index(), obligation)) {
            arrivals.push_back(scene.hasAge(policy.obligations[other], source, policy.sources.at(source).latencyMs));
        }
    }
    Formulas wishes;
    for (const std::string& source : witness.sources) wishes.push_back(scene.agrees(obligation, source));
    Case late = scene.caseOf(scene.solve(allOf(arrivals), wishes), claim.message + ".");
    late.dispatch = {.at = late.request.now + policy.dispatchMs};
    show(claim, std::move(late), "with each receipt as old as its source's latency, for");
    confirm(!obligation.required || !isUsable(claim.counterexamples.back(), policy));
}

}  // namespace

Claim checkExpiry(Context& context, const Standing& standing) {
    const Obligation& obligation = *standing.obligation;
    const Policy& policy = context.policy();
    return judge("expiry", obligation, [&](Claim& claim) {
        claim.offset = offsetOf(context.policy(), obligation, "maxFreshnessMs");
        if (!follows(claim, standing.premise, standing.witness.has_value())) return;
        if (const auto timely = witnessWithin(context, claim, obligation, obligation.maxFreshnessMs)) {
            // Only a bundle's timeline needs the exact figure.
            if (context.prover().options().keepEvidence)
                claim.figures = objectOf({{"neededFreshnessMs", quickestWitness(context, obligation, *timely).second}});
            return prove(claim, "evidence from " + quoteAll(timely->sources) + " for " + quote(obligation.id) +
                                    " can arrive in time to be used");
        }
        const auto quickest = quickestWitness(context, obligation, standing.witness.value());
        refute(claim,
               fmt::format("the evidence for {} expires before it can be used: it lasts {} ms, and needs {}",
                           quote(obligation.id), obligation.maxFreshnessMs, quickest.second),
               fmt::format("raise \"maxFreshnessMs\" to at least {}, or add a quicker source", quickest.second));
        claim.figures = objectOf({{"neededFreshnessMs", quickest.second}});
        for (const std::string& source : quickest.first.sources) {
            claim.notes.push_back(fmt::format("{}: latency {} + dispatch {} + clock skew {} = {} ms", quote(source),
                                              policy.sources.at(source).latencyMs, policy.dispatchMs,
                                              policy.clockSkewMs, timeNeeded(policy, source)));
        }
        context.demonstrate([&] { showLateArrival(context, claim, obligation, quickest.first); });
    });
}

Claim checkCertificateLife(Context& context) {
    const LoadedPolicy& policy = context.policy();
    const Node* written = policy.document.root.find(
        policy.document.root.at("certificateTtlMs").isNull() ? "dispatchMs" : "certificateTtlMs");
    return judge({.check = "expiry",
                  .subject = policy.id,
                  .subjectKind = "policy",
                  .offset = written != nullptr ? written->offset() : 0},
                 [&](Claim& claim) {
                     const std::string figures = fmt::format("a certificate lives at most {} ms, and dispatch takes {}",
                                                             policy.certificateTtlMs, policy.dispatchMs);
                     if (policy.certificateTtlMs >= policy.dispatchMs) return prove(claim, figures);
                     refute(claim, "every certificate expires before it can be used: " + figures,
                            fmt::format("raise \"certificateTtlMs\" to at least {}", policy.dispatchMs));
                     context.demonstrate([&] {
                         for (const auto& action : policy.actions) {
                             Claim attempt = claim;
                             showAnyDecision(context, attempt, action.second, claim.message + ".");
                             const bool permitted =
                                 attempt.counterexamples.back().expect.at("verdict") == Node("PERMIT");
                             if (!permitted && action.first != policy.actions.rbegin()->first) continue;
                             Case late = attempt.counterexamples.back();
                             late.dispatch = {.at = late.request.now + policy.dispatchMs};
                             show(claim, std::move(late));
                             return confirm(!isUsable(claim.counterexamples.back(), policy));
                         }
                     });
                 });
}

}  // namespace cac::checks
