#include "core/calculus/remediation.hpp"

#include <algorithm>
#include <set>

#include "core/calculus/contenders.hpp"
#include "core/calculus/scope.hpp"
#include "core/expression/inspect.hpp"
#include "core/expression/spelling.hpp"

namespace cac {
namespace {

// A comprehension over nothing, and an optional that holds a value, read no more than their first operand.
bool mightBeKnown(const Term& term, const Names& attested) {
    if (term.op == Op::Fact) return std::ranges::count(attested, term.name) > 0;
    const bool falls = term.op == Op::Call && (term.function == Function::Or || term.function == Function::OrValue);
    if (falls || isComprehension(term.op)) return mightBeKnown(term.operands[0], attested);
    return std::ranges::all_of(term.operands, [&](const Term& operand) { return mightBeKnown(operand, attested); });
}

// Whether claims about only the `attested` facts might make the term true or false, as `wanted` says.
// Core has no solver, so it takes any comparison of attested facts to be satisfiable.
bool mightBe(bool wanted, const Term& term, const Names& attested, const Environment& environment) {
    if (const auto settled = truthOf(term, environment)) return *settled == wanted;
    const auto operandMightBe = [&](const Term& operand) { return mightBe(wanted, operand, attested, environment); };
    if (term.op == Op::Not) return mightBe(!wanted, term.operands[0], attested, environment);
    if (term.op == Op::And || term.op == Op::Or) {
        return (term.op == Op::And) == wanted ? std::ranges::all_of(term.operands, operandMightBe)
                                              : std::ranges::any_of(term.operands, operandMightBe);
    }
    if (term.op == Op::Conditional) {
        return (mightBe(true, term.operands[0], attested, environment) && operandMightBe(term.operands[1])) ||
               (mightBe(false, term.operands[0], attested, environment) && operandMightBe(term.operands[2]));
    }
    return mightBeKnown(term, attested);
}

// A fresh agreeing receipt from each source that could give one and would outrank the dissent.
// Sources that dissent come last: asking them again is the least likely to help.
std::vector<Candidate> obtainable(const Question& question, const std::set<std::string_view>& dissenters,
                                  std::optional<std::int64_t> dissent, const Values& agreed) {
    const LoadedPolicy& policy = *question.policy;
    std::vector<Candidate> candidates;
    for (const auto& [id, source] : policy.sources) {
        if (priorityOf(*question.obligation, id) <= dissent || isExcluded(question, source)) continue;
        if (!covers(source.scope, question.scope) || supportingClasses(question, source, agreed).empty()) continue;
        if (!question.obligation->efdRequirement) {
            candidates.push_back({id, source.principal, {}});
        } else if (const auto exposure = policy.sourceExposures.find(id); exposure != policy.sourceExposures.end()) {
            candidates.push_back({id, source.principal, exposure->second});
        }
    }
    std::ranges::stable_partition(candidates, [&](const Candidate& one) { return !dissenters.contains(one.source); });
    return candidates;
}

void chooseSources(const Question& question, const std::vector<Appraisal>& appraisals, Budget& budget,
                   EvidenceRequest& request) {
    const auto dissent = highestPriority(question, agreeingGroupsOf(question, appraisals, Polarity::Negative), budget);
    std::set<std::string_view> dissenters;
    for (const Appraisal& appraisal : appraisals) {
        if (appraisal.counts(Polarity::Negative)) dissenters.insert(appraisal.receipt->source);
    }
    AgreeingGroups support = agreeingGroupsOf(question, appraisals, Polarity::Positive);
    std::vector<AgreeingGroups::value_type> groups(std::move_iterator(support.begin()),
                                                   std::move_iterator(support.end()));
    // Repeating a group's values can keep a source from affirming the predicate, so starting afresh may be cheaper.
    if (groups.empty() || !groups[0].first.empty()) groups.emplace_back();
    for (const auto& [agreed, contenders] : groups) {
        const std::vector<Candidate> further = obtainable(question, dissenters, dissent, agreed);
        Pool pool;
        for (const Contender& contender : contenders) {
            if (contender.priority > dissent) pool.push_back(&contender.candidate);
        }
        const std::size_t held = pool.size();
        for (const Candidate& candidate : further) pool.push_back(&candidate);
        if (groups.size() > 2) budget.spend(question.policy->sources.size());
        const auto witness =
            cheapestWitness(witnessRulesOf(*question.policy, *question.obligation), pool, held, budget);
        if (!witness) continue;
        Names sources;
        for (const std::size_t member : witness->members) {
            if (member >= held) sources.emplace_back(pool[member]->source);
        }
        if (request.sources && request.sources->size() <= sources.size()) continue;
        request.agreeOn = sources.size() < witness->members.size() ? agreed : Values();
        std::ranges::sort(sources);
        request.sources = std::move(sources);
    }
    // Nothing outranks the dissent, but here a source can take it back.
    if (!request.sources && dissent && question.obligation->latestOnly)
        request.sources = Names(dissenters.begin(), dissenters.end());
}

}  // namespace

Names supportingClasses(const Question& question, const Source& source, const Values& agreed) {
    const Obligation& obligation = *question.obligation;
    Names classes;
    for (const std::string& name : source.classes) {
        if (std::ranges::count(obligation.evidenceClasses, name) == 0) continue;
        const Names& attested = question.policy->evidenceClasses.at(name);
        const auto isAttested = [&](const std::string& fact) { return std::ranges::count(attested, fact) > 0; };
        if (std::ranges::all_of(obligation.setConstraints.agreeOn, isAttested) &&
            std::ranges::all_of(obligation.reports, isAttested) &&
            mightBe(true, *obligation.predicate.root, attested, question.bound->over(agreed, question.now))) {
            classes.push_back(name);
        }
    }
    return classes;
}

EvidenceRequest requestEvidence(const Question& question, const std::vector<Appraisal>& appraisals,
                                std::uint64_t steps) {
    const Obligation& obligation = *question.obligation;
    const NameSet facts = factsAskedBy(obligation);
    EvidenceRequest request{.obligation = obligation.id,
                            .kind = obligation.kind,
                            .target = obligation.target,
                            .predicate = obligation.predicate.text,
                            .classes = obligation.evidenceClasses,
                            .scope = question.scope,
                            .facts = {facts.begin(), facts.end()},
                            .maxFreshnessMs = obligation.maxFreshnessMs};
    if (obligation.exactVersion) request.stateVersion = question.stateVersion;
    if (obligation.bindProposal) request.proposalDigest = question.bound->digest;
    Budget budget(steps);
    try {
        chooseSources(question, appraisals, budget, request);
    } catch (const BudgetExhausted&) {
        request.sources.reset();  // What was found so far might not be a smallest set.
        request.agreeOn.clear();
    }
    return request;
}

}  // namespace cac
