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

}  // namespace

Formula fallsShortOf(const Encoder& encoder, const Situation& situation, const Obligation& candidate,
                     const Obligation& weaker, const std::string& role, Witnesses& witnesses) {
    if (!lostVetoes(candidate, weaker).empty()) return truth(true);
    const Arguments& arguments = situation.arguments;
    const World live = encoder.freshWorld(role);
    const Formula guardLost =
        allOf({encoder.assumed(*situation.action, live), encoder.guardsHold(candidate, live, arguments),
               !encoder.guardsHold(weaker, live, arguments)});

    // The receipts that are hardest on the weaker one: as old and as bare as the candidate allows.
    std::vector<SymbolicReceipt> receipts;
    for (const std::string& source : sourcesOf(encoder.index(), candidate)) {
        const std::string sender = role + "-" + std::to_string(receipts.size() + 1);
        const auto dependencies =
            weaker.efdRequirement ? freshDependencies(sender, encoder.policy().topology.roots) : ByName<Formula>();
        for (const std::string& evidenceClass : acceptedClasses(candidate, encoder.policy().sources.at(source))) {
            SymbolicReceipt receipt =
                receiptFor(encoder, candidate, arguments, source, evidenceClass,
                           role + "-" + std::to_string(receipts.size() + 1), {&candidate, &weaker});
            receipt.age = number(candidate.maxFreshnessMs);
            receipt.dependencies = dependencies;
            receipts.push_back(std::move(receipt));
        }
    }
    const Formula witnessLost =
        allOf({Hearing(encoder, candidate, arguments, receipts, witnesses).hasWitness(Side::Positive),
               !Hearing(encoder, weaker, arguments, receipts, witnesses).hasWitness(Side::Positive)});
    return guardLost || witnessLost;
}

std::optional<std::string> describeShortfall(const Obligation& candidate, const Obligation& weaker) {
    if (std::ranges::find_first_of(candidate.evidenceClasses, weaker.evidenceClasses) ==
        candidate.evidenceClasses.end())
        return std::nullopt;
    if (const Names lost = lostVetoes(candidate, weaker); !lost.empty())
        return "it drops the veto of " + quoteAll(lost);
    if (candidate.maxFreshnessMs > weaker.maxFreshnessMs)
        return fmt::format("it takes evidence {} ms old, against {}", candidate.maxFreshnessMs, weaker.maxFreshnessMs);
    if (weaker.exactVersion && !candidate.exactVersion) return "it takes evidence of any state version";
    if (weaker.bindProposal && !candidate.bindProposal) return "its evidence need not name the proposal";
    return weaker.guards.empty() ? "it takes a witness that the other would not"
                                 : "it takes a witness, or passes a state, that the other would not";
}

}  // namespace cac::checks
