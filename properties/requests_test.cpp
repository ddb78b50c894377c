// `requests` tells an agent what to fetch. Here it is followed to the letter, and then undercut by brute force.
#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <set>

#include "core/calculus/admission.hpp"
#include "core/document/text.hpp"
#include "properties/generators/cases.hpp"
#include "properties/holds.hpp"

using namespace cac;
using namespace cac::properties;

namespace {

// Each source sends, in each class that the request accepts, what the request asks for and nothing else.
// Dissent from the near future is taken away: only waiting helps against it.
Case following(Case given, const EvidenceRequest& request, const Names& sources, const Values& agreed) {
    auto& receipts = given.request.receipts;
    std::erase_if(receipts, [&](const Receipt& receipt) { return receipt.observedAt > given.request.now; });
    const Values agreeable{{"ok", true}, {"lag", std::int64_t{0}}, {"term", std::int64_t{1}}};
    Values claim = agreed;
    for (const std::string& fact : request.facts) claim.emplace(fact, agreeable.at(fact));
    for (const std::string& source : sources) {
        for (const std::string& evidenceClass : request.classes) {
            receipts.push_back({.id = fmt::format("fetched-{}-{}", source, evidenceClass),
                                .authentic = true,
                                .source = source,
                                .evidenceClass = evidenceClass,
                                .scope = request.scope,
                                .observedAt = given.request.now,
                                .stateVersion = request.stateVersion,
                                .claim = claim,
                                .proposalDigest = request.proposalDigest});
        }
    }
    return given;
}

bool satisfies(const Case& given, const std::string& obligation) {
    return admit(*given.policy, given.request).obligations.at(obligation).status == Status::Satisfied;
}

// Further sources may side with any receipt that is held, or with none.
std::set<Values> agreementsOf(const Case& given, const std::string& obligation) {
    std::set<Values> agreements{{}};
    for (const Receipt& receipt : given.request.receipts) {
        Values agreed = receipt.claim;
        const Names& agreeOn = given.policy->obligation(obligation).setConstraints.agreeOn;
        std::erase_if(agreed, [&](const auto& stated) { return std::ranges::count(agreeOn, stated.first) == 0; });
        agreements.insert(std::move(agreed));
    }
    return agreements;
}

// More agreeing evidence never unsatisfies, so only the largest sets that would beat the request are tried.
std::optional<Names> smallerSet(const Case& given, const EvidenceRequest& request) {
    const Names all = namesOf(given.policy->sources);
    if (request.sources && request.sources->empty()) return std::nullopt;
    const std::size_t size = request.sources ? request.sources->size() - 1 : all.size();
    for (const Values& agreed : agreementsOf(given, request.obligation)) {
        for (std::size_t mask = 0; mask < std::size_t{1} << all.size(); ++mask) {
            if (static_cast<std::size_t>(std::popcount(mask)) != size) continue;
            Names sources;
            for (std::size_t i = 0; i < all.size(); ++i) {
                if (((mask >> i) & 1U) != 0) sources.push_back(all[i]);
            }
            if (satisfies(following(given, request, sources, agreed), request.obligation)) return sources;
        }
    }
    return std::nullopt;
}

}  // namespace

TEST_CASE("following_requests_completes_the_witness", "[requests]") {
    std::size_t followed = 0;
    requireHolds(400, anyCase, [&](const Case& given, Tape&) -> std::optional<Failure> {
        const Decision decision = admit(*given.policy, given.request);
        const auto unknown = std::ranges::count_if(decision.obligations, [&](const auto& entry) {
            return entry.second.status == Status::Unknown && given.policy->obligation(entry.first).required;
        });
        if (std::ssize(decision.requests) != unknown)
            return Failure{"not one request for each unknown required obligation", given};
        for (const EvidenceRequest& request : decision.requests) {
            if (!request.sources) continue;
            ++followed;
            if (!satisfies(following(given, request, *request.sources, request.agreeOn), request.obligation))
                return Failure{
                    fmt::format("asking {} does not satisfy {}", quoteAll(*request.sources), request.obligation),
                    given};
        }
        return std::nullopt;
    });
    CHECK(followed > 0);
}

TEST_CASE("no_fewer_sources_than_requested_would_do", "[requests]") {
    std::size_t several = 0;
    requireHolds(200, anyCase, [&](const Case& given, Tape&) -> std::optional<Failure> {
        for (const EvidenceRequest& request : admit(*given.policy, given.request).requests) {
            several += request.sources && request.sources->size() > 1 ? 1U : 0U;
            if (const auto fewer = smallerSet(given, request))
                return Failure{fmt::format("asking {} is enough for {}", quoteAll(*fewer), request.obligation), given};
        }
        return std::nullopt;
    });
    CHECK(several > 0);
}
