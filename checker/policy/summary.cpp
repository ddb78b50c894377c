#include "checker/policy/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "checker/policy/shared/context.hpp"
#include "checker/policy/waivers.hpp"
#include "core/document/text.hpp"
#include "core/policy/footprint.hpp"

namespace cac::checks {
namespace {

using ClaimsOfAction = ByName<const Claim*>;  // By check.

std::vector<const Obligation*> requiredBy(const smt::PolicyIndex& index, const Action& action) {
    std::vector<const Obligation*> required;
    for (const std::size_t obligation : index.actions.at(action.name).obligations) {
        if (index.policy->obligations[obligation].required) required.push_back(&index.policy->obligations[obligation]);
    }
    return required;
}

void stateSafety(const Action& action, const ClaimsOfAction& claims, bool requiresEvidence, bool hasCompany,
                 ActionSummary& summary) {
    if (!action.safeWhen) {
        summary.statement = "nothing is claimed about its safety";
        summary.gaps.push_back(
            {"no-safe-when", R"(it has no "safeWhen"; write "true" if it is always safe)", action.offset});
        return;
    }
    for (const char* check : {"adequacy", "guard-sufficiency", "interference"}) {
        const Claim& claim = *claims.at(check);
        if (claim.check == "interference" && !hasCompany) continue;
        summary.safety = claim.status;
        if (claim.status == ClaimStatus::Proved) continue;
        if (claim.status == ClaimStatus::Refuted) {
            summary.statement =
                "not safe: " + claim.check + " is refuted" + (claim.waivedBecause ? ", and waived" : "");
        } else {
            summary.statement = "not proved safe: " + claim.message;
        }
        if (claim.waivedBecause || claim.status == ClaimStatus::Skipped)
            summary.gaps.push_back(
                {"unproved-safety", R"(it has a "safeWhen", but its safety is not proved)", action.safeWhen->offset});
        return;
    }
    summary.statement = "proved: " + quote(action.safeWhen->text) + " is true at every dispatch" +
                        (hasCompany ? ", whatever else runs" : "");
    summary.restsOn = claims.at("guard-sufficiency")->restsOn;
    for (const std::string& more : claims.at("interference")->restsOn) {
        if (std::ranges::count(summary.restsOn, more) == 0) summary.restsOn.push_back(more);
    }
    if (requiresEvidence && claims.at("adequacy")->figures.at("alwaysSafe") == Node(true))
        summary.gaps.push_back({"trivial-safety",
                                R"(its "safeWhen" is always true, so the proof says nothing of its evidence)",
                                action.safeWhen->offset});
}

std::string describeFaults(const Action& action, const Claim& tolerance) {
    const auto* count = tolerance.figures.at("faultsToHarm").as<std::int64_t>();
    if (tolerance.status == ClaimStatus::Inconclusive) return tolerance.message;
    if (count == nullptr) return "no failure of its sources does harm";
    std::string text = (tolerance.figures.at("isLowerBound").isNull() ? "" : "at least ") +
                       counted(static_cast<std::size_t>(*count), "failed root") + " can do harm";
    const auto namesIn = [&](const char* figure) {
        Names names;
        for (const Node& name : tolerance.figures.at(figure).items()) names.push_back(name.text());
        return names;
    };
    if (const Names through = namesIn("through"); !through.empty()) {
        const Names failed = namesIn("faults");
        text += " (" + (failed.empty() ? R"(any, as a source has no "dependsOn")" : quoteAll(failed)) + "), through " +
                quoteAll(through);
    }
    return text + fmt::format("; it must tolerate {}", action.tolerates);
}

void findFactGaps(const smt::PolicyIndex& index, const Action& action, const std::vector<const Obligation*>& required,
                  ActionSummary& summary) {
    const LoadedPolicy& policy = *index.policy;
    NameSet ofProposal;  // What a source says of the very proposal, such as that it is approved.
    for (const Obligation* obligation : required) {
        if (obligation->bindProposal) ofProposal.merge(factsReadBy(*obligation));
    }
    for (const std::string& name : index.actions.at(action.name).facts) {
        const Fact& fact = policy.facts.at(name);
        if (policy.document.root.at("facts").at(name).at("per").isNull() && !action.params.empty() &&
            (fact.live || !ofProposal.contains(name))) {
            summary.gaps.push_back(
                {"fact-without-per",
                 quote(name) +
                     R"( is about no thing in particular, so it is taken to be the same for every proposal; give it a "per", or "per: []" if there is only one)",
                 fact.offset});
        }
        for (const std::string& param : fact.per) {
            if (!action.params.contains(param))
                summary.gaps.push_back(
                    {"per-without-parameter",
                     quote(name) + " is per " + quote(param) + ", which is no parameter of this action", fact.offset});
        }
    }
}

void findParameterGaps(const smt::PolicyIndex& index, const Action& action,
                       const std::vector<const Obligation*>& required, ActionSummary& summary) {
    // Whoever signs for the very proposal sees all of it.
    if (std::ranges::any_of(required, &Obligation::bindProposal)) return;
    const LoadedPolicy& policy = *index.policy;
    NameSet constrained = index.actions.at(action.name).params;
    for (const std::string& fact : index.actions.at(action.name).facts)
        constrained.insert(policy.facts.at(fact).per.begin(), policy.facts.at(fact).per.end());
    const auto addScope = [&](const std::vector<ScopeTemplate>& scope) {
        for (const ScopeTemplate& entry : scope) {
            for (const ScopeSegment& segment : entry) constrained.insert(segment.param);
        }
    };
    for (const std::string& total : index.actions.at(action.name).totals)
        constrained.insert(policy.totals.at(total).per.begin(), policy.totals.at(total).per.end());
    addScope(action.scope);
    for (const Obligation* obligation : required) addScope(obligation->scope);
    for (const Member& written : policy.document.root.at("actions").at(action.name).at("params").members()) {
        const ValueType& type = action.params.at(written.key).type;
        if (!constrained.contains(written.key) && type.values.empty() && !type.max)
            summary.gaps.push_back(
                {"free-parameter", "nothing constrains the parameter " + quote(written.key), written.offset});
    }
}

// The int 7 and the string "7" are two things to a fact or a total, though one to a lock.
void findKeysOfTwoTypes(const smt::PolicyIndex& index, Report& report) {
    const LoadedPolicy& policy = *index.policy;
    std::map<std::pair<std::string, std::string>, const Action*> firstToName;  // By the thing and its key.
    std::set<std::pair<std::string, std::string>> told;
    const auto note = [&](const Action& action, const std::string& thing, const Names& per) {
        for (const std::string& key : per) {
            if (!action.params.contains(key)) continue;
            const auto kindIn = [&](const Action& one) {
                const Kind kind = one.params.at(key).type.kind;
                return kind == Kind::Path ? Kind::String : kind;
            };
            const Action& first = *firstToName.try_emplace({thing, key}, &action).first->second;
            if (kindIn(first) == kindIn(action) || !told.emplace(thing, key).second) continue;
            report.gaps.push_back({"key-of-two-types",
                                   fmt::format("{} is per {}, whose type differs between {} and {}, so the two may "
                                               "never mean the same thing",
                                               thing, quote(key), quote(first.name), quote(action.name)),
                                   action.offset});
        }
    };
    for (const auto& [name, action] : policy.actions) {
        const smt::PolicyIndex::ActionIndex& own = index.actions.at(name);
        for (const std::string& fact : own.facts) {
            if (index.writersOf.contains(fact)) note(action, quote(fact), policy.facts.at(fact).per);
        }
        for (const NameSet* totals : {&own.totals, &own.countsIn}) {
            for (const std::string& total : *totals)
                note(action, "the total " + quote(total), policy.totals.at(total).per);
        }
    }
}

// "Only actions change it" and "no action does" together say that it never changes, which is seldom meant.
void findCompanyGaps(const smt::PolicyIndex& index, Report& report) {
    for (const auto& [name, fact] : index.policy->facts) {
        if (fact.changes == Changes::ByActions && !index.writersOf.contains(name))
            report.gaps.push_back(
                {"never-written",
                 quote(name) + R"( changes "byActions", but no action writes it, so it is taken never to change)",
                 fact.offset});
    }
    for (const Claim& claim : report.claims) {
        if (claim.check == "invariant" && (claim.status == ClaimStatus::Skipped || claim.waivedBecause))
            report.gaps.push_back({"unproved-invariant",
                                   "the invariant " + quote(claim.subject) + " is not proved: " + claim.message,
                                   claim.offset.value_or(0)});
    }
}

void findWaiverGaps(Report& report) {
    for (const Waiver& waiver : report.policy->waivers) {
        const auto waived = std::ranges::find_if(
            report.claims, [&](const Claim& claim) { return claim.waivedBecause && isFor(waiver, claim); });
        if (waiver.finding || waived == report.claims.end()) continue;
        const auto action = std::ranges::find(report.summary, waiver.subject, &ActionSummary::action);
        (waived->subjectKind == "action" ? action->gaps : report.gaps)
            .push_back({"unpinned-waiver",
                        "the waiver of " + waiver.check + " for " + quote(waiver.subject) +
                            R"( will also hide any later fault; pin it with "finding": ")" + waived->fingerprint + '"',
                        waiver.offset});
    }
}

}  // namespace

void summarize(Report& report, const smt::PolicyIndex& index) {
    ByName<ClaimsOfAction> claims;
    for (const Claim& claim : report.claims) {
        if (claim.subjectKind == "action") claims[claim.subject][claim.check] = &claim;
    }
    for (const auto& [name, action] : report.policy->actions) {
        ActionSummary& summary = report.summary.emplace_back(ActionSummary{name, action.offset});
        const auto required = requiredBy(index, action);
        stateSafety(action, claims.at(name), !required.empty(), !index.writersOf.empty(), summary);
        if (summary.safety == ClaimStatus::Proved) {
            const Claim& tolerance = *claims.at(name).at("fault-tolerance");
            summary.faults = describeFaults(action, tolerance);
            summary.faultFigures = tolerance.figures;
        }
        findFactGaps(index, action, required, summary);
        findParameterGaps(index, action, required, summary);
    }
    findCompanyGaps(index, report);
    findKeysOfTwoTypes(index, report);
    findWaiverGaps(report);
}

}  // namespace cac::checks
