#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "checker/policy/obligation/checks.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

// The least horizon, from `least` on, under which a witness is in time wherever there is one at all.
Millis neededHorizon(Context& context, Obtainable& soFar, Millis least) {
    const Obligation& obligation = *soFar.obligation;
    std::set<Millis> horizons;
    for (const std::string& source : sourcesOf(context.index(), obligation))
        horizons.insert(timeNeeded(context.policy(), source));
    Claim scratch;
    return *std::find_if(horizons.lower_bound(least), std::prev(horizons.end()), [&](Millis horizon) {
        return !soFar.everywhere.findUnserved(scratch, witnessWithin(context.policy(), horizon), {},
                                              whereItCanBeHad(context, obligation, {}));
    });
}

void showLateArrival(Context& context, Claim& claim, const Obligation& obligation, const FoundWitness& witness) {
    const Policy& policy = context.policy();
    CaseFinder finder(context, *witness.firing.situation);
    Formulas arrivals{witness.firing.fires};
    // Any receipt of these sources is late, whichever obligation it was fetched for.
    for (const std::size_t other : context.index().actions.at(witness.firing.situation->action->name).obligations) {
        for (const std::string& source : sourcesOf(context.index(), obligation)) {
            arrivals.push_back(finder.hasAge(policy.obligations[other], source, policy.sources.at(source).latencyMs));
        }
    }
    Formulas wishes;
    for (const std::string& source : witness.sources) wishes.push_back(finder.agrees(obligation, source));
    Case late = finder.caseOf(finder.solve(allOf(arrivals), wishes), claim.message + ".");
    late.dispatch = {.at = late.request.now + policy.dispatchMs};
    show(claim, std::move(late), "with each receipt as old as its source's latency, for");
    confirm(!obligation.required || !showsUsablePermit(claim));
}

}  // namespace

Claim checkExpiry(Context& context, Obtainable& soFar) {
    const Obligation& obligation = *soFar.obligation;
    const Policy& policy = context.policy();
    return judge("expiry", obligation, [&](Claim& claim) {
        claim.offset = offsetOf(context.policy(), obligation, "maxFreshnessMs");
        if (!follows(claim, soFar.premise, soFar.witness.has_value())) return;
        const WitnessWanted inTime = witnessWithin(policy, obligation.maxFreshnessMs);
        const auto timely = findWitness(context, claim, obligation, inTime);
        soFar.timely = timely.has_value();
        const auto late = timely ? soFar.everywhere.findUnserved(claim, inTime, timely->sources,
                                                                 whereItCanBeHad(context, obligation, {}))
                                 : std::nullopt;
        if (timely && !late) {
            // Only a bundle's timeline needs the exact figure.
            if (context.prover().options().keepEvidence)
                claim.figures["neededFreshnessMs"] = neededHorizon(context, soFar, 0);
            return prove(claim, "wherever " + quote(obligation.id) +
                                    " can be satisfied, evidence can arrive in time to be used, for example from " +
                                    quoteAll(timely->sources));
        }
        const Millis needed = neededHorizon(context, soFar, obligation.maxFreshnessMs + 1);
        const std::string message = "the evidence for " + quote(obligation.id) + " expires before it can be used";
        const std::string help =
            fmt::format("raise \"maxFreshnessMs\" to at least {}, or add a quicker source", needed);
        if (late) {
            refuteWhere(claim, *late, message, help);
        } else {
            refute(claim, message, help);
        }
        claim.message += fmt::format(": it lasts {} ms, and needs {}", obligation.maxFreshnessMs, needed);
        claim.figures["neededFreshnessMs"] = needed;
        WitnessWanted quickest = witnessWithin(policy, needed);
        if (late) quickest.within = late->firing;
        Claim scratch;
        const FoundWitness witness = findWitness(context, scratch, obligation, quickest).value();
        for (const std::string& source : witness.sources) {
            claim.notes.push_back(fmt::format("{}: latency {} + dispatch {} + clock skew {} = {} ms", quote(source),
                                              policy.sources.at(source).latencyMs, policy.dispatchMs,
                                              policy.clockSkewMs, timeNeeded(policy, source)));
        }
        context.demonstrate([&] { showLateArrival(context, claim, obligation, witness); });
    });
}

}  // namespace cac::checks
