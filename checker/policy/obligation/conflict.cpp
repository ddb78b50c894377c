#include <fmt/core.h>

#include <algorithm>

#include "checker/policy/obligation/checks.hpp"
#include "checker/policy/shared/case_finder.hpp"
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
                        const Names& dissenters, bool delayed = false) {
    CaseFinder finder(context, *firing.situation);
    Formulas wishes;
    for (const std::string& source : dissenters)
        wishes.push_back(
            finder.addDissent(obligation, source, number(delayed ? context.policy().sources.at(source).latencyMs : 0)));
    wishes.insert(wishes.begin(), finder.permits());
    wishes.insert(wishes.begin() + 1, finder.isSatisfied(obligation));
    const Assignment model = finder.solve(firing.fires, wishes);
    Names sent;
    for (std::size_t i = 0; i < dissenters.size(); ++i) {
        if (model.holds(wishes[i + 2])) sent.push_back(dissenters[i]);
    }
    show(claim, finder.caseOf(model, claim.message + "."),
         sent.empty() ? "" : "with " + quoteAll(sent) + " saying no, for");
    confirm(claim.counterexamples.back().expect.at("obligations").at(obligation.id).at("status") != Node("VIOLATED"));
}

// In each situation of `firing`: whether each source says no and is heard, and whether the others satisfy it anyway.
// A no counts only within a valid witness, and at worst it joins none: it need not agree with other dissent, and may
// name a dependency outside the topology.
std::pair<Formulas, Formula> dissentAgainstSupport(const Context& context, const Obligation& obligation,
                                                   const Firing& firing, Witnesses& witnesses) {
    const Arguments& arguments = firing.situation->arguments;
    std::vector<SymbolicReceipt> receipts;
    for (const std::string& source : sourcesOf(context.index(), obligation)) {
        const Formula objects = boolVariable("objects/" + source);
        for (const std::string& name : acceptedClasses(obligation, context.policy().sources.at(source))) {
            const std::string role = "receipt" + std::to_string(receipts.size() + 1);
            SymbolicReceipt& receipt = receipts.emplace_back(
                receiptFor(context.encoder(), obligation, arguments, source, name, role, {&obligation}));
            const World attested = context.encoder().attested(name, receipt.claim);
            const Symbolic predicate = context.encoder().evaluate(*obligation.predicate.root, attested, arguments);
            receipt.present = receipt.present && choose(objects, isFalse(predicate), isTrue(predicate));
        }
    }
    const Hearing hearing(context.encoder(), obligation, arguments, receipts, witnesses);
    ByName<Formula> heard;
    for (std::size_t i = 0; i < receipts.size(); ++i)
        heard[receipts[i].source] = heard[receipts[i].source] || hearing.takes(i, Side::Negative);
    Formulas dissenting;
    for (const auto& source : heard) dissenting.push_back(source.second);
    return {dissenting, obligation.efdRequirement ? !hearing.isBlocked() && hearing.hasWitness(Side::Positive)
                                                  : hearing.isSatisfied(number(-context.policy().clockSkewMs))};
}

// Raises `most` to the number of sources that, in some situation, can say no and be heard while the others still
// satisfy the obligation.
void countOverruled(Context& context, Claim& claim, const Obligation& obligation, bool outsidersOnly,
                    std::size_t& most) {
    for (const Firing& firing : firingsOf(context, obligation)) {
        if (most + 1 == sourcesOf(context.index(), obligation).size()) break;
        constexpr std::size_t mostLemmas = 60;
        Witnesses witnesses(mostLemmas);
        const auto [dissenting, overruled] = dissentAgainstSupport(context, obligation, firing, witnesses);
        const Formula satisfied =
            allOf({firing.fires, overruled, outsidersOnly ? firing.situation->byOutsider : truth(true)});
        while (context.prover().solver().solve(satisfied && atLeast(most + 1, dissenting), witnesses.refiner())) ++most;
        if (!context.prover().options().keepEvidence) continue;  // The last answer is asked again only to be filed.
        const std::string question = fmt::format("Can the dissent of {} be overruled{}?", counted(most + 1, "source"),
                                                 outsidersOnly ? ", if no source's principal proposes" : "");
        confirm(
            !context.prover().solve(claim, question, satisfied && atLeast(most + 1, dissenting), witnesses.refiner()));
    }
}

std::string overruledDissent(Context& context, Claim& claim, const Obligation& obligation) {
    std::size_t most = 0;
    std::optional<std::size_t> againstOutsiders;
    try {
        const auto tellsApart = [](const Firing& firing) { return !firing.situation->byOutsider.isTrue(); };
        if (std::ranges::any_of(firingsOf(context, obligation), tellsApart)) {
            countOverruled(context, claim, obligation, true, most);
            againstOutsiders = most;
        }
        countOverruled(context, claim, obligation, false, most);
    } catch (const Undecided&) {
        claim.figures["overruledDissentAtLeast"] = most;
        return most == 0 ? "how much dissent can be overruled was not worked out"
                         : fmt::format("the dissent of at least {} can be overruled", counted(most, "source"));
    }
    claim.figures["overruledDissent"] = most;
    if (againstOutsiders.value_or(most) < most) {
        claim.figures["overruledDissentForOutsiders"] = *againstOutsiders;
        return fmt::format("the dissent of up to {} can be overruled, or {} if no source's principal proposes",
                           counted(most, "source"), *againstOutsiders);
    }
    return most == 0 ? "no dissent can be overruled"
                     : fmt::format("the dissent of up to {} can be overruled", counted(most, "source"));
}

// One way to violate an obligation: a veto, or else a negative witness.
struct Dissent {
    Obligation heardBy;  // The obligation, without its constraints if this is a veto.
    Names sources;
    std::string unheard;
};

std::vector<Dissent> waysToViolate(const Context& context, const Obligation& obligation) {
    std::vector<Dissent> ways;
    for (const std::string& source : obligation.vetoSources) {
        Dissent& veto = ways.emplace_back(Dissent{
            obligation, {source}, "the veto of " + quote(source) + " on " + quote(obligation.id) + " cannot be heard"});
        veto.heardBy.setConstraints = {};
        veto.heardBy.efdRequirement.reset();
    }
    if (ways.empty())
        ways.push_back(
            {obligation, sourcesOf(context.index(), obligation), "no receipts can violate " + quote(obligation.id)});
    return ways;
}

// Where the obligation can be satisfied and this dissent cannot be heard. If `delayed`, each receipt is as old as its
// source's latency.
std::optional<Unserved> findUnheard(Context& context, Claim& claim, const Obligation& obligation,
                                    const Dissent& dissent, const Names& known, bool delayed) {
    const auto arrives = [&context, &obligation, delayed](const std::string& source) {
        return !delayed || context.policy().sources.at(source).latencyMs <= obligation.maxFreshnessMs;
    };
    if (delayed && std::ranges::all_of(dissent.sources, arrives)) return std::nullopt;
    const WitnessWanted wanted{.side = Side::Negative, .allowed = [&](const std::string& source) {
                                   return std::ranges::count(dissent.sources, source) > 0 && arrives(source);
                               }};
    return EverywhereSearch(context, dissent.heardBy)
        .findUnserved(claim, wanted, known, whereItCanBeHad(context, obligation, {.allowed = arrives}));
}

bool refuteSomewhere(Context& context, Claim& claim, const Obligation& obligation, const Names& known) {
    for (const bool delayed : {false, true}) {
        for (const Dissent& dissent : waysToViolate(context, obligation)) {
            const auto unheard = findUnheard(context, claim, obligation, dissent, known, delayed);
            if (!unheard) continue;
            claim.offset = obligation.vetoSources.empty() ? obligation.predicate.offset
                                                          : offsetOf(context.policy(), obligation, "vetoSources");
            refuteWhere(claim, *unheard, dissent.unheard + (delayed ? " in time" : ""),
                        delayed
                            ? R"(a no is stale when it arrives; raise "maxFreshnessMs" above its source's "latencyMs")"
                            : "there, no source that could object has the scope, or can make the predicate false");
            context.demonstrate(
                [&] { showUnheardDissent(context, claim, obligation, unheard->firing, dissent.sources, delayed); });
            return true;
        }
    }
    return false;
}

}  // namespace

Claim checkConflict(Context& context, const Obtainable& soFar) {
    const Obligation& obligation = *soFar.obligation;
    return judge("conflict", obligation, [&](Claim& claim) {
        if (!obligation.hasPredicate) return skip(claim, "it only reports, so nothing can contradict it");
        if (!follows(claim, soFar.premise, soFar.witness.has_value())) return;
        const Firing& satisfiable = soFar.witness.value().firing;
        for (const std::string& source : obligation.vetoSources) {
            if (canBeHeard(context, claim, obligation, source)) continue;
            claim.offset = offsetOf(context.policy(), obligation, "vetoSources");
            refute(claim, "the veto of " + quote(source) + " on " + quote(obligation.id) + " can never be heard",
                   "it needs an accepted class that attests enough to make the predicate false, and a scope that "
                   "covers the obligation's");
            return context.demonstrate([&] { showUnheardDissent(context, claim, obligation, satisfiable, {source}); });
        }
        const auto negative = obligation.vetoSources.empty()
                                  ? findWitness(context, claim, obligation, {.side = Side::Negative})
                                  : FoundWitness();
        if (!negative) {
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
        if (refuteSomewhere(context, claim, obligation, negative->sources)) return;
        prove(claim, quote(obligation.id) + " can be violated wherever it can be satisfied");
        context.demonstrate([&] { claim.message += "; " + overruledDissent(context, claim, obligation); });
    });
}

}  // namespace cac::checks
