#include <fmt/core.h>

#include <algorithm>

#include "checker/policy/obligation/checks.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

std::string whyUnable(Context& context, const Obligation& obligation, const Firing& firing, const std::string& id) {
    const Source& source = context.policy().sources.at(id);
    const Arguments& arguments = firing.situation->arguments;
    const Claims claims = freshClaims(context, obligation, "claim");
    const auto can = [&](const Formula& formula) {
        return context.prover().solver().isSatisfiable(firing.fires && formula);
    };
    if (!can(covers(context.encoder().vocabulary(), scopeOf(source.scope), scopeOf(obligation.scope, arguments))))
        return "its scope does not cover the obligation's";
    if (!can(!isExcluded(context.encoder(), obligation, arguments, source))) return "its principal is the proposer";
    NameSet unattested = claims.facts;
    for (const std::string& name : acceptedClasses(obligation, source)) {
        for (const std::string& fact : context.policy().evidenceClasses.at(name)) unattested.erase(fact);
    }
    const bool affirms = can(canSay(context, obligation, arguments, claims, id, Side::Positive));
    const auto isUnattested = [&](const std::string& fact) { return unattested.contains(fact); };
    if ((!affirms && !unattested.empty()) ||
        std::ranges::any_of(factsAgreedOn(obligation, Side::Positive), isUnattested)) {
        return "its class does not attest " + quoteAll({unattested.begin(), unattested.end()}) +
               ", and one receipt must carry all that the predicate needs";
    }
    if (!affirms) return "no claim within its class makes the predicate true";
    if (obligation.efdRequirement && source.dependsOn.empty())
        return R"(it has no "dependsOn", so its exposure is unknown)";
    return {};
}

std::string whatIsShort(const LoadedPolicy& policy, const Obligation& obligation, const Names& able) {
    const SetConstraints& constraints = obligation.setConstraints;
    NameSet principals;
    for (const std::string& source : able) principals.insert(policy.sources.at(source).principal);
    if (able.empty()) return "no source can support it";
    for (const std::string& source : constraints.mustInclude) {
        if (std::ranges::count(able, source) == 0)
            return "it must include " + quote(source) + ", which cannot support it";
    }
    if (able.size() < constraints.minSources)
        return fmt::format("it needs {} sources, and only {} can support it", constraints.minSources, quoteAll(able));
    if (principals.size() < constraints.minPrincipals) {
        return fmt::format("it needs {} principals, and its sources all belong to {}", constraints.minPrincipals,
                           quoteAll({principals.begin(), principals.end()}));
    }
    if (!searchWitness(policy, obligation, able, false))
        return "only " + quoteAll(able) + " can support it, which does not meet its rule";
    return "its sources can never all support it at once";
}

void explain(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing) {
    const Names sources = sourcesOf(context.index(), obligation);
    Names able;
    for (const std::string& source : sources) {
        const std::string reason = whyUnable(context, obligation, firing, source);
        (reason.empty() ? able : claim.notes)
            .push_back(reason.empty() ? source : quote(source) + " cannot support it: " + reason);
    }
    claim.message += ": " + (sources.empty() ? "no source is registered for its evidence classes"
                                             : whatIsShort(context.policy(), obligation, able));
    showFutileAgreement(context, claim, obligation, firing, sources);
}

}  // namespace

void showFutileAgreement(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                         const Names& sources) {
    CaseFinder finder(context, *firing.situation);
    // An advisory obligation is not even reported where nothing is required.
    Formulas wishes{!firing.situation->resolution.unguarded};
    for (const std::string& source : sourcesOf(context.index(), obligation)) {
        const bool invited = std::ranges::count(sources, source) > 0;
        if (invited) wishes.push_back(finder.agrees(obligation, source));
        wishes.push_back(invited ? finder.sends(obligation, source) : !finder.sends(obligation, source));
    }
    const Assignment model = finder.solve(firing.fires && !finder.isSatisfied(obligation), wishes);
    show(
        claim, finder.caseOf(model, claim.message + "."),
        "with " + (sources.empty() ? "no source to ask" : "the best that " + quoteAll(sources) + " can say") + ", for");
    confirm(claim.counterexamples.back().expect.at("obligations").at(obligation.id).at("status") != Node("SATISFIED"));
}

Claim checkDischarge(Context& context, const Claim& used, Obtainable& soFar) {
    const Obligation& obligation = *soFar.obligation;
    const std::string help = "register a source that can attest what the predicate reads, or relax the obligation";
    soFar.premise = judge("discharge", obligation, [&](Claim& claim) {
        if (used.status == ClaimStatus::Refuted) return skip(claim, "it never fires");
        if (!follows(claim, used, used.status == ClaimStatus::Proved)) return;
        soFar.witness = findWitness(context, claim, obligation, {.withCut = false});
        const auto unserved = soFar.everywhere.findUnserved(claim, {.withCut = false}, {});
        if (!unserved) {
            confirm(soFar.witness.has_value());
            return prove(claim, quote(obligation.id) + " can be satisfied wherever it fires, for example by " +
                                    quoteAll(soFar.witness.value().sources));
        }
        if (soFar.witness) {
            refuteWhere(claim, *unserved, quote(obligation.id) + " cannot be satisfied", help);
        } else {
            refute(claim, quote(obligation.id) + " can never be satisfied", help);
        }
        context.demonstrate([&] { explain(context, claim, obligation, unserved->firing); });
    });
    return soFar.premise;
}

}  // namespace cac::checks
