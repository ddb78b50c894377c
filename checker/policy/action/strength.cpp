#include "checker/policy/action/strength.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

Names lostVetoes(const Obligation& candidate, const Obligation& weaker) {
    Names lost = weaker.vetoSources;
    std::erase_if(lost,
                  [&](const std::string& source) { return std::ranges::count(candidate.vetoSources, source) > 0; });
    return lost;
}

Formula missesVeto(const Encoder& encoder, const Arguments& arguments, const Obligation& candidate,
                   const Obligation& weaker, Vetoes vetoes, const std::string& role, Witnesses& witnesses) {
    Formulas missed;
    for (const std::string& source : weaker.vetoSources) {
        for (const std::string& evidenceClass : acceptedClasses(weaker, encoder.policy().sources.at(source))) {
            std::vector<SymbolicReceipt> veto{receiptFor(encoder, weaker, arguments, source, evidenceClass,
                                                         role + "-veto" + std::to_string(missed.size() + 1),
                                                         {&candidate, &weaker})};
            if (vetoes == Vetoes::All) {
                veto[0].age = number(weaker.maxFreshnessMs);
            } else {
                veto[0].ofCurrentVersion = veto[0].namesProposal = truth(true);
                std::ranges::move(scopeOf(candidate.scope, arguments), std::back_inserter(veto[0].scope));
            }
            if (vetoes == Vetoes::All && candidate.latestOnly && !weaker.latestOnly) {
                veto.push_back(receiptFor(encoder, candidate, arguments, source, evidenceClass,
                                          role + "-later" + std::to_string(missed.size() + 1), {&candidate, &weaker}));
            }
            missed.push_back(Hearing(encoder, weaker, arguments, veto, witnesses).isBlocked() &&
                             !Hearing(encoder, candidate, arguments, veto, witnesses).isBlocked());
        }
    }
    return anyOf(missed);
}

}  // namespace

Formula fallsShortOf(const Encoder& encoder, const Situation& situation, const Obligation& candidate,
                     const Obligation& weaker, Vetoes vetoes, const std::string& role, Witnesses& witnesses) {
    const Arguments& arguments = situation.arguments;
    const World live = encoder.freshWorld(role);
    Arguments atCommit = arguments;
    atCommit.totals = freshTotals(encoder, *situation.action, role + "/commit");
    const Formula guardLost =
        allOf({encoder.assumed(*situation.action, live), encoder.guardsHold(candidate, live, atCommit),
               !encoder.guardsHold(weaker, live, atCommit)});

    // The receipts that are hardest on the weaker one: as old and as bare as the candidate allows.
    std::vector<SymbolicReceipt> receipts;
    for (const std::string& source : sourcesOf(encoder.index(), candidate)) {
        for (const std::string& evidenceClass : acceptedClasses(candidate, encoder.policy().sources.at(source))) {
            const std::string sender = role + "-" + std::to_string(receipts.size() + 1);
            SymbolicReceipt receipt =
                receiptFor(encoder, candidate, arguments, source, evidenceClass, sender, {&candidate, &weaker});
            receipt.age = number(candidate.maxFreshnessMs);
            if (weaker.efdRequirement)
                receipt.dependencies = freshDependencies(sender, encoder.policy().topology.roots);
            receipts.push_back(std::move(receipt));
        }
    }
    const Formula witnessLost =
        allOf({Hearing(encoder, candidate, arguments, receipts, witnesses).hasWitness(Side::Positive),
               !Hearing(encoder, weaker, arguments, receipts, witnesses).hasWitness(Side::Positive)});
    return anyOf({guardLost, witnessLost, missesVeto(encoder, arguments, candidate, weaker, vetoes, role, witnesses)});
}

std::optional<std::string> describeShortfall(const Obligation& candidate, const Obligation& weaker, Vetoes vetoes) {
    if (std::ranges::find_first_of(candidate.evidenceClasses, weaker.evidenceClasses) ==
        candidate.evidenceClasses.end())
        return std::nullopt;
    if (vetoes == Vetoes::All && candidate.latestOnly && !weaker.latestOnly)
        return "it forgets a veto once its source says yes";
    if (vetoes == Vetoes::All)
        return "it misses a veto that is older, or of another version, scope or proposal, than it takes";
    if (const Names lost = lostVetoes(candidate, weaker); !lost.empty())
        return "it drops the veto of " + quoteAll(lost);
    if (candidate.maxFreshnessMs > weaker.maxFreshnessMs)
        return fmt::format("it takes evidence {} ms old, against {}", candidate.maxFreshnessMs, weaker.maxFreshnessMs);
    if (weaker.exactVersion && !candidate.exactVersion) return "it takes evidence of any state version";
    if (weaker.bindProposal && !candidate.bindProposal) return "its evidence need not name the proposal";
    if (weaker.setConstraints.excludeProposer && !candidate.setConstraints.excludeProposer)
        return "it takes the proposer's own evidence";
    return weaker.guards.empty() ? "it takes a witness that the other would not"
                                 : "it takes a witness, or passes a state, that the other would not";
}

}  // namespace cac::checks
