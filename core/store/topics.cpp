#include "core/store/topics.hpp"

#include <algorithm>

#include "core/calculus/scope.hpp"
#include "core/store/quick_hash.hpp"

namespace cac::gateway {
namespace {

constexpr std::size_t mostEntriesFiled = 64;  // A receipt with a longer scope is filed as if that were "*".

enum class About : char { Anything = 'a', Entry = 'e', Proposal = 'p' };

// A digest, since a scope may be long. Two topics with one digest would only find more receipts.
std::string topicOf(const std::string& evidenceClass, About about, std::string_view subject = {}) {
    const std::string between{'\0', static_cast<char>(about)};
    return quickSha256Hex({evidenceClass, between, subject}).substr(0, 24);
}

// A receipt must cover every entry, so any one finds it. That with the most parameters is likely to find fewest others.
const ScopeTemplate& narrowestOf(const std::vector<ScopeTemplate>& scope) {
    return *std::ranges::max_element(scope, {}, [](const ScopeTemplate& entry) {
        return std::pair(std::ranges::count_if(entry, [](const ScopeSegment& one) { return !one.param.empty(); }),
                         entry.size());
    });
}

// Each `held` for which covers(held, wanted).
Names entriesCovering(const std::string& wanted) {
    Names held{wanted, "*"};
    for (std::size_t end = 0; end < wanted.size(); ++end) {
        if (wanted[end] == '/') held.push_back(wanted.substr(0, end) + "/*");
    }
    return held;
}

void addTopics(NameSet& topics, const Obligation& obligation, const BoundProposal& bound) {
    for (const std::string& evidenceClass : obligation.evidenceClasses) {
        if (obligation.bindProposal) {
            topics.insert(topicOf(evidenceClass, About::Proposal, bound.digest));
        } else if (obligation.scope.empty()) {
            topics.insert(topicOf(evidenceClass, About::Anything));
        } else {
            const Scope wanted = instantiate({narrowestOf(obligation.scope)}, bound.proposal.params);
            for (const std::string& held : entriesCovering(wanted.front()))
                topics.insert(topicOf(evidenceClass, About::Entry, held));
        }
    }
}

}  // namespace

NameSet topicsOf(const LoadedPolicy& policy, const BoundProposal& bound) {
    std::set<std::size_t> attached;
    for (const std::size_t rule : policy.rulesOfAction.at(bound.proposal.action))
        attached.insert(policy.rules[rule].require.begin(), policy.rules[rule].require.end());
    NameSet topics;
    for (const std::size_t index : attached) addTopics(topics, policy.obligations[index], bound);
    return topics;
}

void fileUnderTopics(Database& database, const std::string& fingerprint, const Receipt& receipt) {
    const auto file = [&](About about, std::string_view subject) {
        database.run("INSERT INTO cac_topics VALUES ($1, $2) ON CONFLICT DO NOTHING",
                     {topicOf(receipt.evidenceClass, about, subject), fingerprint});
    };
    file(About::Anything, {});
    if (receipt.proposalDigest) file(About::Proposal, *receipt.proposalDigest);
    if (receipt.scope.size() > mostEntriesFiled) return file(About::Entry, "*");
    for (const std::string& entry : receipt.scope) file(About::Entry, entry);
}

}  // namespace cac::gateway
