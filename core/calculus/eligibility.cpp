#include "core/calculus/eligibility.hpp"

#include <algorithm>
#include <unordered_map>

#include "core/calculus/company.hpp"
#include "core/calculus/name_table.hpp"
#include "core/calculus/scope.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

bool lists(const Names& names, const std::string& name) { return std::ranges::find(names, name) != names.end(); }

Relevance relevanceOf(const Question& question, const Receipt& receipt) {
    if (!lists(question.obligation->evidenceClasses, receipt.evidenceClass)) return Relevance::OtherClass;
    if (!covers(receipt.scope, question.scope)) return Relevance::OtherScope;
    if (question.obligation->bindProposal && receipt.proposalDigest != question.bound->digest)
        return Relevance::OtherProposal;
    return Relevance::Relevant;
}

Trust trustOf(const Source* source, const Receipt& receipt) {
    if (source == nullptr) return Trust::UnknownSource;
    if (!receipt.authentic) return Trust::NotAuthentic;
    if (!lists(source->classes, receipt.evidenceClass)) return Trust::ClassNotRegistered;
    if (!covers(source->scope, receipt.scope)) return Trust::OutsideSourceScope;
    return Trust::Trusted;
}

// Whether the member can be read as it stands.
bool needsNoTyping(const Policy& policy, const Names& attests, const Values::value_type& member) {
    if (!lists(attests, member.first)) return false;
    const ValueType& type = policy.facts.at(member.first).type;
    return type.kind <= Kind::String && kindOf(member.second) == type.kind && isWithin(member.second, type);
}

void findPolarity(const Question& question, Appraisal& appraisal) {
    const Policy& policy = *question.policy;
    const Receipt& receipt = *appraisal.receipt;
    const Names& attests = policy.evidenceClasses.at(receipt.evidenceClass);
    // Most claims hold nothing to ignore or to convert, and need no copy.
    const bool clean =
        std::ranges::all_of(receipt.claim, [&](const auto& member) { return needsNoTyping(policy, attests, member); });
    const Values filtered = clean ? Values() : attestedClaim(policy, receipt);
    const auto truth =
        decide(*question.obligation->predicate.root,
               question.bound->over(clean ? receipt.claim : filtered, question.admittedAt.value_or(question.now)));
    if (truth) appraisal.polarity = *truth ? Polarity::Positive : Polarity::Negative;
    appraisal.outOfSteps = !truth && truth.error().cause == Unknown::Cause::Steps;
}

Appraisal appraiseOne(const Question& question, const Directory<Source>& sources, const Receipt& receipt) {
    Appraisal appraisal{.receipt = &receipt, .relevance = relevanceOf(question, receipt)};
    if (appraisal.relevance != Relevance::Relevant) return appraisal;
    appraisal.source = sources.find(receipt.source);
    appraisal.trust = trustOf(appraisal.source, receipt);
    const Millis age = question.now - receipt.observedAt;
    appraisal.stale = age > question.obligation->maxFreshnessMs;
    appraisal.future = age < 0;
    appraisal.otherVersion = question.obligation->exactVersion && receipt.stateVersion != question.stateVersion;
    findPolarity(question, appraisal);
    if (appraisal.polarity == Polarity::Positive && question.lastWrites != nullptr &&
        overwrittenFact(*question.policy, *question.obligation, receipt.observedAt, *question.lastWrites))
        appraisal.stale = true;
    return appraisal;
}

}  // namespace

Question questionOf(const LoadedPolicy& policy, const Obligation& obligation, const BoundProposal& bound,
                    const std::string& stateVersion, Millis now) {
    return {&policy, &obligation, &bound, stateVersion, now, instantiate(obligation.scope, bound.proposal.params)};
}

std::vector<Appraisal> appraise(const Question& question, const std::vector<Receipt>& receipts) {
    std::vector<Appraisal> appraisals;
    appraisals.reserve(receipts.size());
    const Directory sources(question.policy->sources, receipts.size());
    for (const Receipt& receipt : receipts) appraisals.push_back(appraiseOne(question, sources, receipt));
    markRetractions(*question.obligation, appraisals);
    return appraisals;
}

void markRetractions(const Obligation& obligation, std::vector<Appraisal>& appraisals) {
    const bool latestOnly = obligation.latestOnly;
    std::unordered_map<const Source*, Millis> latestWord;  // That takes back earlier ones.
    for (Appraisal& appraisal : appraisals) {
        appraisal.retracted = false;
        if (!appraisal.counts(Polarity::Negative) && !(latestOnly && appraisal.counts(Polarity::Positive))) continue;
        const Millis observedAt = appraisal.receipt->observedAt;
        Millis& latest = latestWord.try_emplace(appraisal.source, observedAt).first->second;
        latest = std::max(latest, observedAt);
    }
    for (Appraisal& appraisal : appraisals) {
        if (!appraisal.counts(Polarity::Positive) && !(latestOnly && appraisal.counts(Polarity::Negative))) continue;
        const auto word = latestWord.find(appraisal.source);
        appraisal.retracted = word != latestWord.end() && word->second > appraisal.receipt->observedAt;
    }
}

Values attestedClaim(const Policy& policy, const Receipt& receipt) {
    Values claim;
    if (const auto attests = policy.evidenceClasses.find(receipt.evidenceClass);
        attests != policy.evidenceClasses.end()) {
        for (const auto& [name, value] : receipt.claim) {
            if (!lists(attests->second, name)) continue;
            if (auto typed = typedValue(value, policy.facts.at(name).type)) claim.emplace(name, std::move(*typed));
        }
    }
    return claim;
}

std::optional<BitSet> exposureOf(const LoadedPolicy& policy, const Receipt& receipt) {
    const auto own = policy.sourceExposures.find(receipt.source);
    if (own == policy.sourceExposures.end()) return std::nullopt;
    if (receipt.dependencies.empty()) return own->second;
    auto added = exposureOf(policy.exposures, receipt.dependencies);
    if (added) *added |= own->second;
    return added;
}

}  // namespace cac
