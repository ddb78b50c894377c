#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "checker/policy/checks.hpp"
#include "checker/policy/shared/scene.hpp"
#include "core/calculus/contenders.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

bool canBeHeard(Context& context, Claim& claim, const Obligation& obligation, const std::string& source) {
    const Claims claims = freshClaims(context, obligation, "claim");
    return std::ranges::any_of(firingsOf(context, obligation), [&](const Firing& firing) {
        const Formula denies = canSay(context, obligation, firing.situation->arguments, claims, source, Side::Negative);
        return context.prover().isSatisfiable(claim, "Can " + quote(source) + " give an eligible negative receipt?",
                                              firing.fires && denies);
    });
}

void showUnheardDissent(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing,
                        const Names& dissenters) {
    Scene scene(context, *firing.situation);
    Formulas wishes;
    for (const std::string& source : dissenters) wishes.push_back(scene.addDissent(obligation, source));
    wishes.insert(wishes.begin(), scene.permits());
    const Assignment model = scene.solve(firing.fires, wishes);
    Names sent;
    for (std::size_t i = 0; i < dissenters.size(); ++i) {
        if (model.holds(wishes[i + 1])) sent.push_back(dissenters[i]);
    }
    show(claim, scene.caseOf(model, claim.message + "."),
         sent.empty() ? "" : "with " + quoteAll(sent) + " saying no, for");
    confirm(claim.counterexamples.back().expect.at("obligations").at(obligation.id).at("status") != Node("VIOLATED"));
}

std::vector<Voter> ofPriority(const Obligation& obligation, std::vector<Voter> voters, std::int64_t least) {
    std::erase_if(voters, [&](const Voter& voter) { return priorityOf(obligation, voter.source) < least; });
    return voters;
}

// The most sources that can say no, and be heard, while the others still satisfy the obligation.
// Dissenters are taken to agree with each other on `agreeOn`.
std::string overruledDissent(Context& context, Claim& claim, const Obligation& obligation, const Firing& firing) {
    const Arguments& arguments = firing.situation->arguments;
    const Claims contrary = freshClaims(context, obligation, "dissent");
    std::vector<Voter> support =
        votersOf(context, obligation, arguments, freshClaims(context, obligation, "support"), Side::Positive);
    std::vector<Voter> dissent = votersOf(context, obligation, arguments, contrary, Side::Negative);
    Formulas dissenting;
    std::set<std::int64_t> priorities;
    for (std::size_t i = 0; i < dissent.size(); ++i) {
        const std::string& source = dissent[i].source;
        const Formula objects =
            std::ranges::count(obligation.vetoSources, source) > 0 ? truth(false) : boolVariable("objects/" + source);
        support[i].speaks = support[i].speaks && !objects;
        dissent[i].speaks = dissent[i].speaks && objects;
        dissenting.push_back(objects && canSay(context, obligation, arguments, contrary, source, Side::Negative));
        priorities.insert(priorityOf(obligation, source));
    }
    constexpr std::size_t mostLemmas = 60;
    Witnesses witnesses(mostLemmas);
    Formulas wins;
    for (const std::int64_t priority : priorities) {
        wins.push_back(
            allOf({witnesses.exist(context.policy(), obligation, ofPriority(obligation, support, priority)),
                   !witnesses.exist(context.policy(), obligation, ofPriority(obligation, dissent, priority))}));
    }
    const Formula satisfied = firing.fires && anyOf(wins);
    std::size_t most = 0;
    std::string bound = "up to";
    try {
        while (context.prover().solver().solve(satisfied && atLeast(most + 1, dissenting), witnesses.refiner())) ++most;
    } catch (const Undecided&) {
        bound = "at least";
    }
    claim.figures = objectOf({{bound == "up to" ? "overruledDissent" : "overruledDissentAtLeast", most}});
    if (most == 0)
        return bound == "up to" ? "no dissent can be overruled"
                                : "how much dissent can be overruled was not worked out";
    return fmt::format("the dissent of {} {} can be overruled", bound, counted(most, "source"));
}

}  // namespace

Claim checkConflict(Context& context, const Standing& standing) {
    const Obligation& obligation = *standing.obligation;
    return judge("conflict", obligation, [&](Claim& claim) {
        if (!follows(claim, standing.premise, standing.witness.has_value())) return;
        const Firing& satisfiable = standing.witness.value().firing;
        for (const std::string& source : obligation.vetoSources) {
            if (canBeHeard(context, claim, obligation, source)) continue;
            claim.offset = offsetOf(context.policy(), obligation, "vetoSources");
            refute(claim, "the veto of " + quote(source) + " on " + quote(obligation.id) + " can never be heard",
                   "it needs an accepted class that attests enough to make the predicate false, and a scope that "
                   "covers the obligation's");
            return context.demonstrate([&] { showUnheardDissent(context, claim, obligation, satisfiable, {source}); });
        }
        if (obligation.vetoSources.empty() && !findWitness(context, claim, obligation, {.side = Side::Negative})) {
            const Names sources = sourcesOf(context.index(), obligation);
            const bool anyHeard = std::ranges::any_of(
                sources, [&](const std::string& source) { return canBeHeard(context, claim, obligation, source); });
            claim.offset = obligation.predicate.offset;
            refute(claim,
                   "no receipts can ever violate " + quote(obligation.id) +
                       (anyHeard ? ": the sources that can say no never form a valid witness"
                                 : ": no source can make its predicate false"),
                   anyHeard ? "name one of them in \"vetoSources\", or let more classes attest what the predicate reads"
                            : "the predicate is always true within the facts' types, or reads a fact that no accepted "
                              "class attests");
            return context.demonstrate([&] { showUnheardDissent(context, claim, obligation, satisfiable, sources); });
        }
        prove(claim, quote(obligation.id) + " can be violated");
        context.demonstrate([&] { claim.message += "; " + overruledDissent(context, claim, obligation, satisfiable); });
    });
}

}  // namespace cac::checks
