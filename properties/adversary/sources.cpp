#include "properties/adversary/sources.hpp"

#include <algorithm>

#include "core/document/digest.hpp"
#include "model/scope.hpp"
#include "model/structure.hpp"

namespace cac::adversary {
namespace {

const PrivateKey& keyOf(const std::string& source) {
    static ByName<PrivateKey> keys;
    constexpr std::size_t seedBytes = 32;
    if (!keys.contains(source)) keys.emplace(source, PrivateKey::fromSeed(sha256Hex(source).substr(0, seedBytes)));
    return keys.at(source);
}

// Whether the fact is of the thing that the request is about, so that an honest source may add it.
bool isOfSameThing(const Policy& policy, const Obligation& obligation, const Names& asked, const std::string& fact) {
    return obligation.bindProposal || std::ranges::all_of(policy.facts.at(fact).per, [&](const std::string& param) {
               return model::mentions(obligation.scope, param) ||
                      std::ranges::any_of(asked, [&](const std::string& other) {
                          return std::ranges::count(policy.facts.at(other).per, param) > 0;
                      });
           });
}

}  // namespace

Node withKeys(Node policy) {
    for (Member& source : *policy["sources"].as<Node::Object>())
        source.value["publicKey"] = encodeBase64(keyOf(source.key).publicKey().bytes);
    return policy;
}

Sources::Sources(const LoadedPolicy& policy, std::size_t faults, Tape& tape) : policy_(&policy) {
    Names roots = policy.topology.roots;
    roots.emplace_back("an unnamed root");
    while (failed_.size() < faults && !roots.empty()) {
        const auto chosen = roots.begin() + static_cast<std::ptrdiff_t>(tape.below(roots.size()));
        failed_.push_back(*chosen);
        roots.erase(chosen);
    }
}

bool Sources::lies(const std::string& source) const {
    const auto roots = model::rootsBehind(policy_->topology, policy_->sources.at(source).dependsOn);
    return std::ranges::any_of(failed_, [&](const std::string& root) { return !roots || roots->contains(root); });
}

std::vector<CheckedReceipt> Sources::answer(const EvidenceRequest& request, const Proposal& proposal,
                                            const World& world, const Values& helpful, Tape& tape) const {
    const Obligation& obligation = policy_->obligation(request.obligation);
    const bool talkative = tape.chance(40);
    const bool namesVersion = request.stateVersion || tape.chance(50);
    std::vector<CheckedReceipt> receipts;
    for (const auto& [id, source] : policy_->sources) {
        for (const std::string& evidenceClass : source.classes) {
            if (std::ranges::count(request.classes, evidenceClass) == 0) continue;
            Receipt receipt{.source = id,
                            .evidenceClass = evidenceClass,
                            .scope = request.scope,
                            .observedAt = world.now(),
                            .claim = lies(id) ? helpful : world.factsAbout(proposal.params),
                            .proposalDigest = request.proposalDigest};
            std::erase_if(receipt.claim, [&](const auto& fact) {
                return std::ranges::count(request.facts, fact.first) == 0 &&
                       !(talkative && isOfSameThing(*policy_, obligation, request.facts, fact.first));
            });
            if (namesVersion) receipt.stateVersion = world.version();
            receipts.push_back(orThrow(checkReceipt(*policy_, signReceipt(receipt, keyOf(id)))));
        }
    }
    return receipts;
}

}  // namespace cac::adversary
