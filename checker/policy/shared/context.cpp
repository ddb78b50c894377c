#include "checker/policy/shared/context.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/policy/values.hpp"

namespace cac::checks {

const smt::Situation& Context::situationOf(const std::string& action) {
    if (const auto found = situations_.find(action); found != situations_.end()) return found->second;
    return situations_.emplace(action, smt::freshSituation(encoder_, policy_->actions.at(action))).first->second;
}

const smt::Situation& Context::otherSituationOf(const std::string& action, std::size_t which) {
    const auto [entry, isNew] = otherSituations_.try_emplace({action, which});
    if (isNew)
        entry->second = smt::freshSituation(encoder_, policy_->actions.at(action),
                                            "other" + (which > 0 ? std::to_string(which + 1) : ""));
    return entry->second;
}

Claim judge(Claim claim, const std::function<void(Claim&)>& decide) {
    Prover::decide(claim, [&] { decide(claim); });
    return claim;
}

Claim judge(std::string check, const Obligation& obligation, const std::function<void(Claim&)>& decide) {
    return judge({.check = std::move(check),
                  .subject = obligation.id,
                  .subjectKind = "obligation",
                  .severity = obligation.required ? Severity::Error : Severity::Warning,
                  .offset = obligation.offset},
                 decide);
}

Claim judge(std::string check, const Action& action, const std::function<void(Claim&)>& decide) {
    return judge({.check = std::move(check), .subject = action.name, .subjectKind = "action", .offset = action.offset},
                 decide);
}

void prove(Claim& claim, std::string message) {
    claim.status = ClaimStatus::Proved;
    claim.message = std::move(message);
}

void refute(Claim& claim, std::string message, std::string help) {
    claim.status = ClaimStatus::Refuted;
    claim.message = std::move(message);
    claim.help = std::move(help);
}

void refuteInPart(Claim& claim, std::string message, std::string help) {
    refute(claim, std::move(message), std::move(help));
    claim.severity = Severity::Warning;
    claim.partial = true;
}

void confirm(bool borneOut) {
    if (!borneOut) throw smt::Undecided("the solver's counterexample does not replay; please report this");
}

std::string counted(std::size_t count, const std::string& noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

void skip(Claim& claim, std::string message) {
    claim.status = ClaimStatus::Skipped;
    claim.message = std::move(message);
}

bool follows(Claim& claim, const Claim& premise, bool premiseHolds) {
    if (premiseHolds) return true;
    if (premise.status == ClaimStatus::Inconclusive) {
        claim.message = "no answer: it builds on " + premise.check + ", which has none";
    } else {
        skip(claim, premise.status == ClaimStatus::Skipped ? premise.message
                                                           : "it builds on " + premise.check + ", which is refuted");
        claim.vacuous = premise.vacuous;
    }
    return false;
}

Offset offsetOf(const LoadedPolicy& policy, const Obligation& obligation, std::string_view member) {
    const Node* written =
        policy.document.root.at("obligations").items()[policy.obligationIndex.at(obligation.id)].find(member);
    return written != nullptr ? written->offset() : obligation.offset;
}

std::string describe(const Values& params, const Values& facts) {
    Names parts;
    for (const auto& [name, value] : params)
        parts.push_back(printable("params." + name) + " = " + cac::describe(value));
    for (const auto& [name, value] : facts) parts.push_back(printable(name) + " = " + cac::describe(value));
    return parts.empty() ? "any situation" : join(parts, ", ");
}

std::string describeTotals(const Values& totals) {
    Names parts;
    for (const auto& [name, value] : totals)
        parts.push_back(printable("totals." + name) + " = " + cac::describe(value));
    return join(parts, ", ");
}

std::string describe(const LoadedPolicy& policy, const Action& action, const Risk& risk) {
    Names parts;
    for (std::size_t i = 0; i < risk.size(); ++i) {
        const bool named = std::ranges::any_of(policy.rulesOfAction.at(action.name), [&](std::size_t rule) {
            return policy.rules[rule].atRisk.at(i) || policy.rules[rule].upToRisk.at(i);
        });
        if (named || !action.risk.at(i).empty())
            parts.push_back(std::string(riskCoordinates.at(i)) + " " +
                            printable(policy.riskScales.at(i).levels[risk.at(i)]));
    }
    return parts.empty() ? "the greatest on every coordinate" : join(parts, ", ");
}

}  // namespace cac::checks
