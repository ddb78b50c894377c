#include "checker/policy/check_policy.hpp"

#include <algorithm>
#include <chrono>

#include "checker/policy/action/checks.hpp"
#include "checker/policy/company/company.hpp"
#include "checker/policy/fingerprint.hpp"
#include "checker/policy/obligation/checks.hpp"
#include "checker/policy/repair/repair.hpp"
#include "checker/policy/summary.hpp"
#include "checker/policy/waivers.hpp"
#include "checker/policy/whole/checks.hpp"
#include "core/document/text.hpp"
#include "core/leaves/calendar.hpp"

namespace cac {
namespace {

using namespace checks;
using Task = std::function<std::vector<Claim>(Context&)>;

// What later checks need to know of each obligation, by index in the policy.
struct Premises {
    std::vector<Obstacles> obstacles;
    Footings footings;
};

Footing footingOf(const Policy& policy, const Obtainable& soFar, const Claim& binding) {
    using Kind = Footing::Kind;
    if (!soFar.witness) {
        const Claim& cause = soFar.premise;
        return {cause.status == ClaimStatus::Inconclusive ? Kind::InDoubt : Kind::Unsatisfiable, cause.check};
    }
    // Its every certificate would be dead when it was minted.
    if (soFar.obligation->maxFreshnessMs < policy.clockSkewMs) return {Kind::Unsatisfiable, "expiry"};
    if (binding.status == ClaimStatus::Proved) return {};
    return {binding.status == ClaimStatus::Refuted ? Kind::Misbound : Kind::InDoubt, binding.check};
}

std::vector<Claim> checkObligation(Context& context, std::size_t index, Premises& premises) {
    const Obligation& obligation = context.policy().obligations[index];
    Obtainable soFar(context, obligation);
    const Claim used = checkObligationUsed(context, obligation);
    std::vector<Claim> claims;
    claims.push_back(checkDischarge(context, used, soFar));
    const bool supported = soFar.witness.has_value();
    claims.push_back(checkStructuralCut(context, soFar));
    claims.push_back(checkWeakCoalition(context, soFar));
    if (obligation.efdRequirement && !obligation.efdRequirement->rule.groups.empty())
        claims.push_back(checkDoubleCount(context, soFar));
    claims.push_back(checkConflict(context, soFar));
    claims.push_back(checkExpiry(context, soFar));
    if (!soFar.witness) premises.obstacles[index].toWitness = soFar.premise;
    if (!soFar.timely) premises.obstacles[index].toTime = claims.back();
    claims.push_back(checkEvidenceBinding(context, soFar));
    if (used.status != ClaimStatus::Refuted)
        premises.footings[index] = footingOf(context.policy(), soFar, claims.back());
    if (!supported) premises.footings[index].check = "discharge";
    claims.push_back(used);
    return claims;
}

std::vector<Claim> checkAction(Context& context, const Action& action, const Footings& footings,
                               const Company& company) {
    bool admissible = false;
    std::vector<Claim> claims{checkUnguardedAction(context, action), checkBlockedAction(context, action, admissible)};
    const Adequacy adequacy = checkAdequacy(context, action, claims.back(), admissible, footings, company.doubts);
    claims.push_back(adequacy.claim);
    claims.push_back(checkGuardSufficiency(context, action, adequacy, footings, company.doubts));
    claims.push_back(checkInterference(context, company, action, claims.back(), footings));
    const Claim& safety = *(claims.end() - (context.index().writersOf.empty() ? 2 : 1));
    if (action.safeWhen)
        claims.push_back(checkFaultTolerance(context, action, safety, footings, company.amongLiars(action)));
    claims.push_back(checkMonotonicity(context, action));
    claims.push_back(checkRiskInversion(context, action, claims.back()));
    claims.push_back(checkEnvelopes(context, action));
    return claims;
}

std::vector<Task> tasksAfterObligations(const smt::PolicyIndex& index, const Footings& footings,
                                        const Company& company) {
    const LoadedPolicy& policy = *index.policy;
    std::vector<Task> tasks;
    NameSet envelopes;
    for (const auto& action : policy.actions) {
        tasks.emplace_back([&](Context& context) { return checkAction(context, action.second, footings, company); });
        for (const auto& envelope : action.second.envelopes) envelopes.insert(envelope.first);
    }
    for (const std::string& name : invariantsOf(index, company))
        tasks.emplace_back(
            [&, name](Context& context) { return std::vector{checkInvariant(context, company, name, footings)}; });
    for (std::size_t i = 0; i < policy.rules.size(); ++i)
        tasks.emplace_back([i](Context& context) { return std::vector{checkRuleUsed(context, i)}; });
    for (const auto& source : policy.sources)
        tasks.emplace_back([&](Context& context) { return std::vector{checkSourceUsed(context, source.first)}; });
    for (const std::string& id : envelopes)
        tasks.emplace_back([id](Context& context) { return std::vector{checkEnvelopeUsed(context, id)}; });
    return tasks;
}

std::vector<std::string> assumptionsOf(const smt::PolicyIndex& index) {
    const LoadedPolicy& policy = *index.policy;
    // The first stands in every short report.
    std::vector<std::string> assumptions{
        index.writersOf.empty()
            ? "nothing changes a fact between the live snapshot and the action's effect, not even another action"
            : "nothing but a declared effect changes a fact between the live snapshot and the action's effect",
        "facts and parameters lie within their declared types, and ints within ±(2^53−1)",
        R"(the world keeps to "assume", "changes", "frozenWhen" and its rates, and "safeWhen" is what safety means)",
        R"(a source that no fault reaches signs only what is true of the thing that it was asked about, with the scope asked for)",
        R"(the topology lists every cause that sources share, "latencyMs" is right, and the snapshot is true)",
        "dissent counts only if it reaches the controller; safety does not rest on that"};
    if (!index.writersOf.empty()) {
        assumptions.emplace_back(
            R"(an action changes only what its "effects" and "disturbs" say, and its ints do not overflow)");
        assumptions.emplace_back(
            R"(effects land before their outcome is recorded, and "succeeded" means that they did)");
    }
    if (!index.writersOf.empty() || !policy.invariants.empty() || !policy.totals.empty()) {
        assumptions.emplace_back("the invariants hold, and nothing runs, when the policy takes over");
        assumptions.emplace_back("every gateway that enforces the policy uses one store");
    }
    const Names totals = namesOf(policy.totals);
    if (!smt::surroundingsOf(index, {}, {totals.begin(), totals.end()}, smt::Reach::Near).nested.empty())
        assumptions.emplace_back("a total that takes in the dispatches of another has been kept for no less time");
    if (std::ranges::any_of(policy.sources, [](const auto& source) { return !source.second.publicKey; })) {
        assumptions.emplace_back(
            "each source without a \"publicKey\" gets one; until then it is never authentic in production");
    }
    if (std::ranges::any_of(index.actions, [](const auto& action) { return action.second.readsNow; }))
        assumptions.emplace_back("clocks read from 1970 to the year 9000");
    if (smt::readsTimeZones(policy))
        assumptions.push_back("time zones are as in this machine's tzdata" +
                              (timeZoneDataVersion().empty() ? "" : ", release " + timeZoneDataVersion()));
    return assumptions;
}

// Sets the index, which leaves out the parts of `assume` that do not bear on an action only if it is satisfiable.
std::vector<Claim> claimsOf(const PolicyPointer& policy, const CheckOptions& options, ProverPool& provers,
                            smt::PolicyIndex& index) {
    const smt::KeepFolds keepFolds(options.prover.keepEvidence);
    index = smt::indexOf(*policy);
    std::vector<Claim> claims;
    if (!policy->document.root.at("assume").isNull()) {
        Context context(policy, index, provers.first(), options.counterexamples);
        claims.push_back(checkAssumption(context));
        if (claims.back().status != ClaimStatus::Proved) index = smt::indexOf(*policy, /*wholeAssumption=*/true);
    }
    Context context(policy, index, provers.first(), options.counterexamples);
    claims.push_back(checkCertificateLife(context));

    const std::size_t obligations = policy->obligations.size();
    Premises premises{std::vector<Obstacles>(obligations), Footings(obligations)};
    std::vector<Task> tasks;
    for (std::size_t i = 0; i < obligations; ++i)
        tasks.emplace_back([&, i](Context& own) { return checkObligation(own, i, premises); });
    std::vector<std::vector<Claim>> results;
    const auto runStage = [&](std::size_t expected) {
        const std::size_t done = results.size();
        results.resize(done + tasks.size());
        const Progress progress = [&](std::size_t finished, std::size_t /*of*/) {
            if (options.progress) options.progress(done + finished, std::max(expected, results.size()));
        };
        provers.run(tasks.size(), progress, [&](std::size_t task, Prover& prover) {
            const smt::KeepFolds onThisThread(options.prover.keepEvidence);
            Context own(policy, index, prover, options.counterexamples);
            results[done + task] = tasks[task](own);
        });
    };
    runStage(obligations + policy->actions.size() + policy->rules.size() + policy->sources.size());
    Context shared(policy, index, provers.first(), options.counterexamples);
    const Company company = proveCompany(shared, premises.footings);
    tasks = tasksAfterObligations(index, premises.footings, company);
    runStage(0);
    results.push_back(company.ofLocks);
    std::vector<Claim> cycles = checkAcquisitionCycles(context, premises.obstacles);
    for (std::size_t i = 0; i < obligations; ++i) results[i].insert(results[i].end() - 1, std::move(cycles[i]));
    for (auto& result : results) std::ranges::move(result, std::back_inserter(claims));
    return claims;
}

}  // namespace

Millis systemNow() {
    using namespace std::chrono;
    return duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count();
}

Report checkPolicy(const PolicyPointer& policy, const CheckOptions& options) {
    ProverPool provers(options.prover, options.jobs);
    smt::PolicyIndex index;
    Report report{.title = "policy " + quote(policy->id),
                  .policy = policy,
                  .claims = claimsOf(policy, options, provers, index),
                  .gapsFail = options.pedantic};
    report.assumptions = assumptionsOf(index);
    for (Claim& claim : report.claims) {
        if (claim.status == ClaimStatus::Refuted) claim.fingerprint = fingerprintOf(index, claim);
    }
    applyWaivers(report, options.now.value_or(systemNow()));
    summarize(report, index);
    // Read as milliseconds, any count of seconds up to the year 5000 lies before 1974.
    if (constexpr Millis early = 100'000'000'000; policy->notAfter.value_or(early) < early) {
        report.notices.emplace_back(
            R"("notAfter" lies before 1974, so nothing is admitted now; a number there is milliseconds, not seconds)");
    }
    if (options.repairs) {
        provers.dropEvidence();
        suggestRepairs(report, provers.first(), [&](const PolicyPointer& edited) {
            smt::PolicyIndex indexOfEdited;
            return claimsOf(edited, {.counterexamples = false}, provers, indexOfEdited);
        });
    }
    return report;
}

}  // namespace cac
