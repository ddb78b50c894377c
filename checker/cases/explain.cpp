#include "checker/cases/explain.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/cases/failed_test.hpp"
#include "checker/cases/replay.hpp"
#include "checker/cases/story.hpp"
#include "checker/cases/timeline.hpp"
#include "core/calculus/admission.hpp"
#include "core/calculus/contenders.hpp"
#include "core/calculus/resolution.hpp"
#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac {
namespace {

// It has no bearing on this decision, so the text leaves it out.
Node asNoise(Node entry) {
    entry["bears"] = false;
    return entry;
}

std::string whyAtLevel(const std::vector<RiskCase>& cases, const Environment& snapshot) {
    if (cases.empty()) return "the action leaves it out, so it is the greatest level";
    for (std::size_t i = 0; i + 1 < cases.size(); ++i) {
        if (isTrue(cases[i].when, snapshot)) return describeTest(cases[i].when, *cases[i].when.root, snapshot);
    }
    return cases.size() == 1 ? "as the action declares" : "no earlier case applies";
}

Node explainRule(const LoadedPolicy& policy, const Rule& rule, const std::string& action, const Resolution& resolution,
                 const Environment& snapshot) {
    const auto verdict = [&](bool fired, const std::string& why) {
        return objectOf({{"id", rule.id}, {"fired", fired}, {"why", why}});
    };
    if (rule.actions && std::ranges::count(*rule.actions, action) == 0)
        return asNoise(verdict(false, "it does not list this action"));
    Names reasons;
    for (std::size_t i = 0; i < riskCoordinates.size(); ++i) {
        const Names& levels = policy.riskScales.at(i).levels;
        for (const bool isFloor : {true, false}) {
            const auto bound = (isFloor ? rule.atRisk : rule.upToRisk).at(i);
            if (!bound) continue;
            const Level level = resolution.risk.at(i);
            const bool met =
                isFloor ? policy.riskOrders.at(i).atMost(*bound, level) : policy.riskOrders.at(i).atMost(level, *bound);
            reasons.push_back(fmt::format("{} {} is {}at {} {}", riskCoordinates.at(i), quote(levels[level]),
                                          met ? "" : "not ", isFloor ? "least" : "most", quote(levels[*bound])));
            if (!met) return verdict(false, reasons.back());
        }
    }
    if (snapshot.observed == nullptr && mentions(*rule.when.root, Op::Observed))
        return verdict(false, "it waits for the obligations that report to be satisfied");
    if (std::ranges::count(resolution.rules, &rule) == 0)
        return verdict(false, join(failedTestsOf(rule.when, snapshot), "; "));
    if (rule.when.text != "true") reasons.push_back(describeTest(rule.when, *rule.when.root, snapshot));
    const std::string why = reasons.empty() ? "it always applies to this action" : join(reasons, ", and ");
    return verdict(true, rule.deny ? why + "; it forbids the action" : why);
}

Objection whyIneligible(const Question& question, const Appraisal& appraisal) {
    const Receipt& receipt = *appraisal.receipt;
    if (appraisal.relevance == Relevance::OtherClass)
        return "its class " + quote(receipt.evidenceClass) + " is not accepted";
    if (appraisal.relevance == Relevance::OtherScope) return "its scope does not cover " + quoteAll(question.scope);
    if (appraisal.relevance == Relevance::OtherProposal) return "it does not name this proposal's digest";
    if (appraisal.trust == Trust::UnknownSource) return "its source " + quote(receipt.source) + " is not registered";
    if (appraisal.trust == Trust::NotAuthentic) return "its signature is not good";
    if (appraisal.trust == Trust::ClassNotRegistered) return "its source is not registered for its class";
    if (appraisal.trust == Trust::OutsideSourceScope) return "its scope is wider than its source's";
    const Millis age = question.now - receipt.observedAt;
    if (appraisal.stale && age <= question.obligation->maxFreshnessMs)
        return "a conflicting dispatch may have changed what it speaks of since";
    if (appraisal.stale)
        return fmt::format("it is {} ms old, and at most {} are allowed", age, question.obligation->maxFreshnessMs);
    if (appraisal.future) return fmt::format("it is dated {} ms ahead", -age);
    if (appraisal.otherVersion) return "it is not of the state version " + quote(question.stateVersion);
    return std::nullopt;
}

std::string whyIgnored(const Policy& policy, const Receipt& receipt, const std::string& fact) {
    const auto typed = typedValue(receipt.claim.at(fact), policy.facts.at(fact).type);
    return "its " + quote(fact) +
           " is ignored: " + (typed ? "its class does not attest it" : describe(typed.error(), fact));
}

Objection whyNoMember(const Question& question, const Appraisal& appraisal) {
    const Receipt& receipt = *appraisal.receipt;
    const Obligation& obligation = *question.obligation;
    const Values claim = attestedClaim(*question.policy, receipt);
    if (appraisal.polarity == Polarity::Neither) {
        const auto value = decide(*obligation.predicate.root, question.bound->over(claim, question.now));
        const bool ignored = !value && value.error().term->op == Op::Fact &&
                             value.error().cause == Unknown::Cause::Absent &&
                             receipt.claim.contains(value.error().term->name);
        if (ignored) return whyIgnored(*question.policy, receipt, value.error().term->name);
        return "the predicate is unknown on its claim" + (value ? "" : ": " + describe(value.error()));
    }
    if (appraisal.retracted) return obligation.latestOnly ? "its source has spoken since" : "its source later said no";
    if (appraisal.polarity == Polarity::Negative && std::ranges::count(obligation.vetoSources, receipt.source) > 0)
        return std::nullopt;
    if (isExcluded(question, *appraisal.source)) return "its source's principal is the proposer";
    for (const std::string& fact : obligation.setConstraints.agreeOn) {
        if (!claim.contains(fact)) return "it does not state " + quote(fact) + ", on which a witness must agree";
    }
    for (const std::string& fact : obligation.reports) {
        if (appraisal.polarity == Polarity::Negative || claim.contains(fact)) continue;
        return receipt.claim.contains(fact) ? whyIgnored(*question.policy, receipt, fact)
                                            : "it does not state " + quote(fact) + ", which a witness must report";
    }
    if (obligation.efdRequirement && !exposureOf(*question.policy, receipt)) return "its exposure is unknown";
    return std::nullopt;
}

Node explainReceipt(const Question& question, const Appraisal& appraisal, const Decision& decision) {
    const Discharge& result = decision.obligations.at(question.obligation->id);
    Node node = objectOf({{"id", appraisal.receipt->id}, {"counted", false}});
    auto objection = whyIneligible(question, appraisal);
    if (!objection) objection = whyNoMember(question, appraisal);
    const bool agrees = appraisal.polarity == Polarity::Positive;
    std::string use = "but is in no valid witness that decides";
    if (result.status != Status::Unknown)
        use = agrees == (result.status == Status::Satisfied) ? "but the canonical witness does without it"
                                                             : "but is overruled";
    if (std::ranges::binary_search(result.witness, appraisal.receipt->id)) use = "and is in the witness";
    node["counted"] = !objection;
    node["why"] = objection.value_or((agrees ? "it says yes, " : "it says no, ") + use);
    if (appraisal.polarity == Polarity::Negative) {
        const Values claim = attestedClaim(*question.policy, *appraisal.receipt);
        node["failed"] =
            listFrom(failedTestsOf(question.obligation->predicate, question.bound->over(claim, question.now)));
    }
    // A receipt that nothing here accepts is worth a line, as it was sent in vain.
    const auto takesIt = [&](const auto& entry) {
        return std::ranges::count(question.policy->obligation(entry.first).evidenceClasses,
                                  appraisal.receipt->evidenceClass) > 0;
    };
    return appraisal.relevance == Relevance::OtherClass && std::ranges::any_of(decision.obligations, takesIt)
               ? asNoise(node)
               : node;
}

std::string whyStatus(const Discharge& result) {
    if (!result.cause) {
        std::string why = "by " + quoteAll(result.witness);
        if (result.cut) why += fmt::format(", with a cut of {}", *result.cut);
        for (const auto& [fact, value] : result.reported)
            why += ", reporting " + printable(fact) + " = " + describe(value);
        return why;
    }
    constexpr std::array<std::string_view, causeNames.size()> meanings{
        "valid witnesses of equal priority say both yes and no",
        "the eligible receipts form no valid witness",
        "the relevant evidence is too old",
        "a relevant receipt is dated in the future",
        "the relevant evidence is not trusted",
        "the relevant evidence is of another state version",
        "no receipt speaks to it",
        "the search, or the predicate, ran out of steps"};
    return fmt::format("{}: {}", nameOf(*result.cause), meanings.at(static_cast<std::size_t>(*result.cause)));
}

std::string whatCompletes(const EvidenceRequest& request) {
    if (!request.sources) return "no further receipts of the registered sources can complete it now";
    if (request.sources->empty()) return "nothing more is needed; wait for the receipt from the future to come due";
    return fmt::format("{} attesting {} in the class {}{}, at most {} ms old{}{}", quoteAll(*request.sources),
                       request.predicate == "true" ? quoteAll(request.facts) : quote(request.predicate),
                       quoteAll(request.classes), request.scope.empty() ? "" : " for " + quoteAll(request.scope),
                       request.maxFreshnessMs,
                       request.stateVersion ? ", of the state version " + quote(*request.stateVersion) : "",
                       request.proposalDigest ? ", naming the proposal " + *request.proposalDigest : "");
}

Node explainObligation(const Question& question, const Case& given, const Decision& decision) {
    const Obligation& obligation = *question.obligation;
    const Discharge& result = decision.obligations.at(obligation.id);
    Node node = objectOf({{"id", obligation.id},
                          {"required", obligation.required},
                          {"status", nameOf(result.status)},
                          {"why", whyStatus(result)},
                          {"receipts", listOf()}});
    for (const Appraisal& appraisal : appraise(question, given.request.receipts))
        node["receipts"].push(explainReceipt(question, appraisal, decision));
    const auto request = std::ranges::find(decision.requests, obligation.id, &EvidenceRequest::obligation);
    if (request != decision.requests.end()) node["next"] = whatCompletes(*request);
    return node;
}

// The conditions, other than predicates, that stopped the proposal or its dispatch, or that it leaves unsafe.
Names failedConditions(const Case& given, const Answer& answer) {
    const LoadedPolicy& policy = *given.policy;
    const auto bound = bindProposal(policy, given.request.proposal);
    Names lines;
    if (!bound) return lines;
    const auto test = [&](const std::string& what, const Expression& condition, const Environment& environment) {
        for (const std::string& failed : failedTestsOf(condition, environment)) lines.push_back(what + ": " + failed);
    };
    const Values observed = observedIn(answer.decision.obligations);
    const auto testGuards = [&](const std::string& when, const BoundProposal& proposal, const Request& request) {
        const Values facts = typedFacts(policy, request.snapshot.facts);
        const Environment environment = proposal.over(facts, request.now, &observed, &request.totals);
        for (const Expression& constraint : proposal.constraints) test(when + "constraint", constraint, environment);
        for (const Obligation* obligation : manifestOf(policy, answer.decision)) {
            for (const Expression& guard : obligation->guards)
                test(when + "guard of " + quote(obligation->id), guard, environment);
        }
    };
    const Values noFacts;
    const Millis now = given.request.now;
    if (answer.decision.reason == Reason::Noncompliant) {
        test("compliance", bound->action->compliance, bound->over(noFacts, now));
        if (const auto& envelope = bound->proposal.envelope)
            test("envelope", bound->action->envelopes.at(*envelope).where, bound->over(noFacts, now));
    }
    if (answer.decision.reason >= Reason::Constraint) testGuards("", *bound, given.request);
    const Request live = requestAtDispatch(given);
    const auto presented = bindProposal(policy, live.proposal);
    if (presented && answer.decision.verdict == Verdict::Permit && answer.aftermath.accepted == false)
        testGuards("at dispatch, ", *presented, live);
    if (const Values world = typedFacts(policy, worldAtAdmission(given)); answer.aftermath.safe == false)
        test("safeWhen", bound->action->safeWhen.value(), bound->over(world, now, nullptr, &given.request.totals));
    if (const Values world = typedFacts(policy, worldAtDispatch(given)); answer.aftermath.safeAtDispatch == false)
        test("at dispatch, safeWhen", bound->action->safeWhen.value(),
             presented.value().over(world, live.now, nullptr, &live.totals));
    return lines;
}

}  // namespace

Node explain(const Case& given) {
    const LoadedPolicy& policy = *given.policy;
    const Request& request = given.request;
    const Answer answer = answerOfCore(given);
    if (answer.aftermath.run) {
        return objectOf({{"decision", nodeOf(answer, policy)},
                         {"steps", listFrom(linesOf(timelineOf(given, *answer.aftermath.run)))}});
    }
    Node node = objectOf({{"decision", nodeOf(answer, policy)},
                          {"failed", listFrom(failedConditions(given, answer))},
                          {"risk", listOf()},
                          {"rules", listOf()},
                          {"obligations", listOf()}});
    if (!answer.decision.risk) return node;

    const BoundProposal bound = bindProposal(policy, request.proposal).value();
    const Values facts = typedFacts(policy, request.snapshot.facts);
    const std::optional<Values> observed = valuesReported(policy, request, bound, facts);
    const Environment snapshot = bound.over(facts, request.now, observed ? &*observed : nullptr, &request.totals);
    const Resolution resolution = resolve(policy, *bound.action, snapshot, request.riskOverride).value();
    for (std::size_t i = 0; i < riskCoordinates.size(); ++i) {
        const std::string why =
            request.riskOverride.at(i) ? "the case sets it" : whyAtLevel(bound.action->risk.at(i), snapshot);
        const Node entry = objectOf({{"coordinate", riskCoordinates.at(i)},
                                     {"level", policy.riskScales.at(i).levels[resolution.risk.at(i)]},
                                     {"why", why}});
        const bool bounded = (policy.lightweightUpTo && policy.lightweightUpTo->at(i)) ||
                             std::ranges::any_of(policy.rulesOfAction.at(bound.action->name), [&](std::size_t rule) {
                                 return policy.rules[rule].atRisk.at(i) || policy.rules[rule].upToRisk.at(i);
                             });
        node["risk"].push(bounded ? entry : asNoise(entry));
    }
    for (const Rule& rule : policy.rules)
        node["rules"].push(explainRule(policy, rule, bound.action->name, resolution, snapshot));
    for (const Obligation* obligation : resolution.obligations) {
        if (!answer.decision.obligations.contains(obligation->id)) continue;
        Question question = questionOf(policy, *obligation, bound, request.snapshot.version, request.now);
        question.lastWrites = &request.lastWrites;
        node["obligations"].push(explainObligation(question, given, answer.decision));
    }
    return node;
}

}  // namespace cac
