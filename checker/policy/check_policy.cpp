#include "checker/policy/check_policy.hpp"

#include <algorithm>

#include "checker/policy/checks.hpp"
#include "checker/policy/repair/repair.hpp"
#include "checker/policy/waivers.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

using namespace checks;
using Task = std::function<std::vector<Claim>(Context&)>;

std::vector<Claim> checkObligation(Context& context, const Obligation& obligation,
                                   std::optional<Claim>& unsatisfiable) {
    Standing standing{&obligation};
    const Claim used = checkObligationUsed(context, obligation);
    std::vector<Claim> claims;
    claims.push_back(checkDischarge(context, used, standing));
    claims.push_back(checkStructuralCut(context, standing));
    claims.push_back(checkWeakCoalition(context, standing));
    claims.push_back(checkConflict(context, standing));
    claims.push_back(checkExpiry(context, standing));
    claims.push_back(checkEvidenceBinding(context, standing));
    claims.push_back(used);
    if (!standing.witness) unsatisfiable = standing.premise;
    return claims;
}

std::vector<Claim> checkAction(Context& context, const Action& action) {
    bool admissible = false;
    const Claim blocked = checkBlockedAction(context, action, admissible);
    const Claim adequacy = checkAdequacy(context, action, blocked, admissible);
    const Claim monotonicity = checkMonotonicity(context, action);
    return {checkUnguardedAction(context, action),
            blocked,
            adequacy,
            checkGuardSufficiency(context, action, adequacy),
            monotonicity,
            checkRiskInversion(context, action, monotonicity),
            checkEnvelopes(context, action)};
}

std::vector<Task> tasksOf(const LoadedPolicy& policy, std::vector<std::optional<Claim>>& unsatisfiable) {
    std::vector<Task> tasks{[](Context& context) { return std::vector{checkCertificateLife(context)}; }};
    for (std::size_t i = 0; i < policy.obligations.size(); ++i) {
        tasks.emplace_back(
            [&, i](Context& context) { return checkObligation(context, policy.obligations[i], unsatisfiable[i]); });
    }
    for (const auto& action : policy.actions)
        tasks.emplace_back([&](Context& context) { return checkAction(context, action.second); });
    for (std::size_t i = 0; i < policy.rules.size(); ++i)
        tasks.emplace_back([i](Context& context) { return std::vector{checkRuleUsed(context, i)}; });
    for (const auto& source : policy.sources)
        tasks.emplace_back([&](Context& context) { return std::vector{checkSourceUsed(context, source.first)}; });
    return tasks;
}

std::vector<std::string> assumptionsOf(const LoadedPolicy& policy) {
    std::vector<std::string> assumptions{
        "facts and parameters lie within their declared types, and ints within ±(2^53−1)",
        R"(the world keeps to "assume", "changes" and "frozenWhen", and "safeWhen" is what safety means)",
        "a witness tells the truth; the topology lists every cause that sources share, and \"latencyMs\" is right",
        "the proposer is none of the sources' principals",
        "dissent reaches the controller: a proposer that carries the receipts can withhold one",
        "nothing changes between the gateway's check and the action's effect"};
    if (std::ranges::any_of(policy.sources, [](const auto& source) { return !source.second.publicKey; })) {
        assumptions.emplace_back(
            "each source without a \"publicKey\" gets one; until then it is never authentic in production");
    }
    return assumptions;
}

std::vector<Claim> claimsOf(const PolicyPointer& policy, const CheckOptions& options, Lanes& lanes) {
    std::vector<Claim> claims;
    smt::PolicyIndex index = smt::indexOf(*policy, /*wholeAssumption=*/!policy->document.root.at("assume").isNull());
    if (!policy->document.root.at("assume").isNull()) {
        Context context(policy, index, lanes.first(), options.counterexamples);
        claims.push_back(checkAssumption(context));
        if (claims.back().status == ClaimStatus::Proved) index = smt::indexOf(*policy);
    }
    std::vector<std::optional<Claim>> unsatisfiable(policy->obligations.size());
    const std::vector<Task> tasks = tasksOf(*policy, unsatisfiable);
    std::vector<std::vector<Claim>> results(tasks.size());
    lanes.run(tasks.size(), options.progress, [&](std::size_t task, Prover& prover) {
        Context context(policy, index, prover, options.counterexamples);
        results[task] = tasks[task](context);
    });
    Context context(policy, index, lanes.first(), options.counterexamples);
    std::vector<Claim> cycles = checkAcquisitionCycles(context, unsatisfiable);
    for (std::size_t i = 0; i < cycles.size(); ++i)
        results[i + 1].insert(results[i + 1].end() - 1, std::move(cycles[i]));
    for (auto& result : results) std::ranges::move(result, std::back_inserter(claims));
    return claims;
}

}  // namespace

Report checkPolicy(const PolicyPointer& policy, const CheckOptions& options) {
    Lanes lanes(options.prover, options.jobs);
    Report report{.title = "policy " + quote(policy->id),
                  .policy = policy,
                  .assumptions = assumptionsOf(*policy),
                  .claims = claimsOf(policy, options, lanes)};
    applyWaivers(report);
    if (smt::readsPrincipal(*policy) && !policy->sources.empty()) {
        report.notices.emplace_back(
            "this policy reads \"principal\", and nothing is proved for a proposer that is the principal of one of its "
            "sources");
    }
    // Read as milliseconds, any count of seconds up to the year 5000 lies before 1974.
    if (constexpr Millis early = 100'000'000'000; policy->notAfter.value_or(early) < early) {
        report.notices.emplace_back(
            R"("notAfter" lies before 1974, so nothing is admitted now; a number there is milliseconds, not seconds)");
    }
    if (options.repairs) {
        CheckOptions statusesOnly{.counterexamples = false};
        lanes.dropEvidence();
        suggestRepairs(report, [&](const PolicyPointer& edited) { return claimsOf(edited, statusesOnly, lanes); });
    }
    return report;
}

}  // namespace cac
