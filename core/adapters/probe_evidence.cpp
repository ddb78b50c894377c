#include "core/adapters/probe_evidence.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"

namespace cac::service {
namespace {

// The version that the gateway has just read fits only data that was read after it.
std::optional<std::string> versionOf(const Observation& seen, const std::string& asked) {
    if (seen.version) return seen.version;
    return seen.isLive || asked == unversioned ? std::optional(asked) : std::nullopt;
}

tl::expected<Receipt, std::string> receiptOn(const Probe& probe, const Obligation& obligation,
                                             const gateway::Acquisition& acquisition, const Observation& seen) {
    Receipt receipt{.source = probe.source,
                    .evidenceClass = classServing(probe, obligation).value(),
                    .scope = instantiate(obligation.scope, acquisition.proposal->proposal.params),
                    .observedAt = seen.observedAt,
                    .stateVersion = versionOf(seen, acquisition.stateVersion)};
    if (const Millis age = gateway::systemTime() - seen.observedAt; age > obligation.maxFreshnessMs) {
        return tl::unexpected(fmt::format("the data is stale: {} ms old, and {} allows {}", age, quote(obligation.id),
                                          obligation.maxFreshnessMs));
    }
    if (obligation.exactVersion && !receipt.stateVersion) {
        return tl::unexpected("its data may be older than the state's version, which " + quote(obligation.id) +
                              R"( must match: give the probe a "version", or set "versionMatch" to any)");
    }
    if (obligation.bindProposal) receipt.proposalDigest = acquisition.proposal->digest;
    for (const std::string& fact : probe.policy->evidenceClasses.at(receipt.evidenceClass)) {
        if (seen.facts.contains(fact)) receipt.claim[fact] = seen.facts.at(fact);
    }
    return receipt;
}

bool mightCover(const ScopeTemplate& held, const ScopeTemplate& wanted) {
    const bool isWildcard = held.back().param.empty() && held.back().literal == "*";
    const std::size_t fixed = held.size() - (isWildcard ? 1 : 0);
    if (isWildcard ? wanted.size() <= fixed : wanted.size() != fixed) return false;
    for (std::size_t i = 0; i < fixed; ++i) {
        if (held[i].param.empty() && wanted[i].param.empty() && held[i].literal != wanted[i].literal) return false;
    }
    return true;
}

// Whether `held` covers `wanted` only for an equal value of the parameter. Naming it is not enough, as entries can
// stand in for each other: [a/{from}, a/{to}] covers itself with the two swapped.
bool coversOnlyAlike(const std::vector<ScopeTemplate>& held, const std::vector<ScopeTemplate>& wanted,
                     const std::string& param) {
    return std::ranges::any_of(wanted, [&](const ScopeTemplate& entry) {
        return std::ranges::all_of(held, [&](const ScopeTemplate& cover) {
            if (!mightCover(cover, entry)) return true;
            for (std::size_t i = 0; i < cover.size(); ++i) {
                if (cover[i].param == param && entry[i].param == param) return true;
            }
            return false;
        });
    });
}

const Obligation* obligationAskedFor(const Probe& probe, const std::string& action, const std::string& id) {
    for (const std::size_t rule : probe.policy->rulesOfAction.at(action)) {
        for (const std::size_t index : probe.policy->rules[rule].require) {
            const Obligation& obligation = probe.policy->obligations[index];
            if (obligation.id == id && classServing(probe, obligation)) return &obligation;
        }
    }
    return nullptr;
}

}  // namespace

tl::expected<Snapshot, std::string> snapshotFrom(const Probe& probe, const BoundProposal& bound, Millis timeoutMs) {
    Snapshot snapshot{std::string(unversioned), bound.proposal.params, {}, gateway::systemTime()};
    // An action without the probe's parameters is about none of its things, and gets no facts.
    const auto isDeclared = [&](const std::string& param) { return bound.action->params.contains(param); };
    if (!probe.version && !std::ranges::all_of(probe.params, isDeclared)) return snapshot;
    const Names all = namesOf(bound.params);
    auto seen = observe(probe, bound, {all.begin(), all.end()}, timeoutMs);
    if (!seen) return tl::unexpected(seen.error());
    if (!seen->isLive && !probe.maxAgeMs)
        return tl::unexpected<std::string>(R"(the answer came from a cache, and the probe has no "maxAgeMs")");
    snapshot.version = seen->version.value_or(snapshot.version);
    snapshot.facts = std::move(seen->facts);
    snapshot.asOf = seen->observedAt;
    return snapshot;
}

tl::expected<std::vector<SignedEnvelope>, std::string> receiptsFrom(const Probe& probe,
                                                                    const gateway::Acquisition& acquisition,
                                                                    Millis timeoutMs) {
    const BoundProposal& bound = *acquisition.proposal;
    const Millis end = gateway::systemTime() + timeoutMs;
    std::map<NameSet, tl::expected<Observation, std::string>> observations;
    std::vector<SignedEnvelope> receipts;
    std::string why = "its probe states none of the facts that are asked for";
    for (const EvidenceRequest& request : acquisition.requests) {
        const Obligation* obligation = obligationAskedFor(probe, bound.proposal.action, request.obligation);
        if (obligation == nullptr) continue;
        NameSet shown;
        for (const auto& param : bound.params) {
            if (pinsParam(probe, *obligation, param.first)) shown.insert(param.first);
        }
        if (!observations.contains(shown))
            observations.emplace(shown, observe(probe, bound, shown, std::max<Millis>(end - gateway::systemTime(), 1)));
        const auto receipt = observations.at(shown).and_then(
            [&](const Observation& seen) { return receiptOn(probe, *obligation, acquisition, seen); });
        // One failure withholds no other receipt, which may be dissent. The next turn asks for what is left.
        if (receipt) {
            receipts.push_back(signReceipt(*receipt, probe.key.value()));
        } else {
            why = receipt.error();
        }
    }
    if (receipts.empty()) return tl::unexpected(why);
    return receipts;
}

std::optional<std::string> classServing(const Probe& probe, const Obligation& obligation) {
    if (obligation.kind == ObligationKind::DualControl) return std::nullopt;
    const NameSet asked = factsAskedBy(obligation);
    const auto isStated = [&](const std::string& fact) { return asked.contains(fact) && probe.facts.contains(fact); };
    std::optional<std::string> best;
    std::ptrdiff_t most = 0;
    for (const std::string& name : probe.policy->sources.at(probe.source).classes) {
        const auto stated = std::ranges::count_if(probe.policy->evidenceClasses.at(name), isStated);
        if (stated <= most || std::ranges::count(obligation.evidenceClasses, name) == 0) continue;
        best = name;
        most = stated;
    }
    return best;
}

bool pinsParam(const Probe& probe, const Obligation& obligation, const std::string& param) {
    const auto isNamed = [&](const ScopeTemplate& entry) { return namesParam(entry, param); };
    if (!obligation.bindProposal && std::ranges::none_of(obligation.scope, isNamed)) return false;
    const std::string evidenceClass = classServing(probe, obligation).value();
    return std::ranges::all_of(probe.policy->obligations, [&](const Obligation& taker) {
        const auto isStated = [&](const std::string& fact) { return probe.facts.contains(fact); };
        return taker.bindProposal || std::ranges::count(taker.evidenceClasses, evidenceClass) == 0 ||
               std::ranges::none_of(factsAskedBy(taker), isStated) ||
               coversOnlyAlike(obligation.scope, taker.scope, param);
    });
}

Names sharedKeyWarnings(const std::vector<const Probe*>& probes) {
    Names warnings;
    if (probes.empty()) return warnings;
    for (const Obligation& obligation : probes.front()->policy->obligations) {
        const SetConstraints& set = obligation.setConstraints;
        if (set.minSources < 2 && set.minPrincipals < 2 && set.mustInclude.size() < 2 && !obligation.efdRequirement)
            continue;
        Names held;
        for (const Probe* probe : probes) {
            const Names& classes = probe->policy->sources.at(probe->source).classes;
            if (std::ranges::find_first_of(classes, obligation.evidenceClasses) != classes.end())
                held.push_back(probe->source);
        }
        if (held.size() < 2) continue;
        warnings.push_back(
            fmt::format("warning: this process holds the keys of {}, which {} counts as independent; run each under a "
                        "`cac probe` of its own",
                        quoteAll(held), quote(obligation.id)));
    }
    return warnings;
}

}  // namespace cac::service
