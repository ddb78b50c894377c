#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "checker/encode/policy_index.hpp"
#include "checker/policy/repair/repair.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"
#include "core/expression/inspect.hpp"
#include "core/policy/footprint.hpp"

namespace cac::checks {
namespace {

// Single edits come before combinations, and those that ask more evidence before those that ask less.
class Remedies {
public:
    Remedies(const LoadedPolicy& policy, const Claim& finding) : policy_(&policy), finding_(&finding) {}

    std::vector<Remedy> all() {
        const std::string& check = finding_->check;
        if (finding_->subjectKind == "policy" && check == "expiry") {
            add(fmt::format("set \"certificateTtlMs\" to {}", policy_->dispatchMs),
                {{"certificateTtlMs"}, policy_->dispatchMs});
        } else if (finding_->subjectKind == "obligation") {
            forObligation(policy_->obligation(finding_->subject));
        } else if (finding_->subjectKind == "action") {
            const Action& action = policy_->actions.at(finding_->subject);
            if (check == "adequacy" || check == "guard-sufficiency") forSafety(action);
            if (check == "monotonicity" || check == "risk-inversion")
                forLoss(action, policy_->obligation(finding_->figures.at("lost").text()));
            if (check == "unguarded-action") forRules(action, {"atRisk", "upToRisk", "when"}, nullptr);
            if (check == "envelope") forEnvelopes(action);
            if (check == "fault-tolerance") forFaults(action);
        }
        return std::move(remedies_);
    }

private:
    void add(std::string description, Edit edit) { remedies_.push_back({std::move(description), {std::move(edit)}}); }

    [[nodiscard]] Names pathTo(const Obligation& obligation, const Names& rest) const {
        Names path{"obligations", std::to_string(policy_->obligationIndex.at(obligation.id))};
        path.insert(path.end(), rest.begin(), rest.end());
        return path;
    }

    void setHorizon(const Obligation& obligation, Millis horizon) {
        add(fmt::format("set \"maxFreshnessMs\" of {} to {}", quote(obligation.id), horizon),
            {pathTo(obligation, {"maxFreshnessMs"}), horizon});
    }
    void matchVersion(const Obligation& obligation) {
        if (!obligation.exactVersion)
            add("set \"versionMatch\" of " + quote(obligation.id) + " to \"exact\"",
                {pathTo(obligation, {"versionMatch"}), "exact"});
    }
    void bindProposal(const Obligation& obligation) {
        add("set \"bindProposal\" on " + quote(obligation.id), {pathTo(obligation, {"bindProposal"}), true});
    }
    void addGuard(const Obligation& obligation, const std::string& guard) {
        if (std::ranges::count(obligation.guards, guard, &Expression::text) > 0) return;
        add("add the guard " + quote(guard) + " to " + quote(obligation.id),
            {pathTo(obligation, {"guards", "-"}), guard});
    }

    void combine(std::size_t from) {
        Remedy together;
        Names descriptions;
        for (std::size_t i = from; i < remedies_.size(); ++i) {
            descriptions.push_back(remedies_[i].description);
            together.edits.push_back(remedies_[i].edits.front());
        }
        together.description = join(descriptions, ", and ");
        if (together.edits.size() > 1) combinations_.push_back(std::move(together));
    }

    void forObligation(const Obligation& obligation) {
        const std::string& check = finding_->check;
        if (const auto* needed = finding_->figures.at("neededFreshnessMs").as<std::int64_t>())
            setHorizon(obligation, *needed);
        if (check == "evidence-binding") {
            nameParams(obligation);
            bindProposal(obligation);
        }
        if ((check != "structural-cut" && check != "weak-coalition") || !obligation.efdRequirement) return;
        const EfdRequirement& efd = *obligation.efdRequirement;
        const std::size_t first = std::max(efd.rule.threshold + 1, efd.rule.groups.empty() ? efd.minCut : 0);
        for (std::size_t threshold = first; threshold < first + 3; ++threshold) {
            add(fmt::format("raise the threshold of {} to {}", quote(obligation.id), threshold),
                {pathTo(obligation, {"efdRequirement", "rule", "threshold"}), threshold});
        }
    }

    void nameParams(const Obligation& obligation) {
        Names scope;
        for (const Node& entry : policy_->document.root.at("obligations")
                                     .items()[policy_->obligationIndex.at(obligation.id)]
                                     .at("scope")
                                     .items())
            scope.push_back(entry.text());
        if (scope.empty() || scope[0] == "*" || scope[0].ends_with("/*")) return;
        const std::string before = scope[0];
        NameSet named;
        for (const std::string& fact : factsReadBy(obligation)) {
            for (const std::string& param : policy_->facts.at(fact).per) {
                if (!namesParam(obligation.scope[0], param) && named.insert(param).second)
                    scope[0] += "/{params." + param + "}";
            }
        }
        if (scope[0] == before) return;
        add("change the scope entry of " + quote(obligation.id) + " to " + quote(scope[0]),
            {pathTo(obligation, {"scope"}), listFrom(scope)});
    }

    [[nodiscard]] std::vector<const Obligation*> requiredOf(const Action& action) const {
        std::set<const Obligation*> required;
        for (const std::size_t rule : policy_->rulesOfAction.at(action.name)) {
            for (const std::size_t index : policy_->rules[rule].require) {
                if (policy_->obligations[index].required) required.insert(&policy_->obligations[index]);
            }
        }
        return {required.begin(), required.end()};
    }

    static bool sharesFact(const Term& left, const Term& right) {
        const NameSet facts = namesRead(left, Op::Fact);
        return std::ranges::any_of(namesRead(right, Op::Fact),
                                   [&](const std::string& fact) { return facts.contains(fact); });
    }

    [[nodiscard]] bool isLive(const Term& term) const {
        return std::ranges::all_of(namesRead(term, Op::Fact),
                                   [&](const std::string& fact) { return policy_->facts.at(fact).live; });
    }

    // Each live part of `safeWhen`, and of a predicate, as a guard: on the obligations that speak of it, else on the
    // first.
    void guardLiveParts(const Expression& condition, const std::vector<const Obligation*>& required) {
        for (const Term* conjunct : conjunctsOf(*condition.root)) {
            if (!isLive(*conjunct) || required.empty()) continue;
            const auto related = std::ranges::find_if(
                required, [&](const Obligation* one) { return sharesFact(*one->predicate.root, *conjunct); });
            const std::string guard = textOf(condition, *conjunct);
            if (guarded_.insert(guard).second)
                addGuard(related != required.end() ? **related : *required.front(), guard);
        }
    }

    void limitCompliance(const Action& action) {
        const Expression& safeWhen = action.safeWhen.value();
        for (const Term* conjunct : conjunctsOf(*safeWhen.root)) {
            if (mentions(*conjunct, Op::Fact) || mentions(*conjunct, Op::Now)) continue;
            const std::string text = textOf(safeWhen, *conjunct);
            const std::string both =
                action.compliance.text == "true" ? text : "(" + action.compliance.text + ") && (" + text + ")";
            add("set \"compliance\" of " + quote(action.name) + " to " + quote(both),
                {{"actions", action.name, "compliance"}, both});
        }
    }

    void forSafety(const Action& action) {
        const Expression& safeWhen = action.safeWhen.value();
        const auto required = requiredOf(action);
        if (finding_->check == "adequacy") {
            requireMore(action, required);
            tightenPredicates(safeWhen, required);
        }
        for (const Member& horizon : finding_->figures.at("longestSafeFreshnessMs").members())
            setHorizon(policy_->obligation(horizon.key), *horizon.value.as<std::int64_t>());
        limitCompliance(action);
        const std::size_t first = remedies_.size();
        guardLiveParts(safeWhen, required);
        for (const Obligation* obligation : required) {
            guardLiveParts(obligation->predicate, {obligation});
            if (finding_->check == "guard-sufficiency") matchVersion(*obligation);
        }
        combine(first);
        std::ranges::move(combinations_, std::back_inserter(remedies_));
    }

    // A guard needs no source. Otherwise each obligation that can be fooled must ask for a larger cut.
    void forFaults(const Action& action) {
        const auto required = requiredOf(action);
        guardLiveParts(action.safeWhen.value(), required);
        const std::size_t first = remedies_.size();
        const std::size_t minCut = action.tolerates + 1;
        for (const Obligation* obligation : required) {
            const auto& efd = obligation->efdRequirement;
            if (!sharesFact(*obligation->predicate.root, *action.safeWhen->root) ||
                (efd && (efd->minCut >= minCut || !efd->rule.anySources)))
                continue;
            add(fmt::format("require a cut of {} for {}", minCut, quote(obligation->id)),
                {pathTo(*obligation, {"efdRequirement"}),
                 objectOf({{"minCut", minCut},
                           {"rule", objectOf({{"threshold", std::max(minCut, efd ? efd->rule.threshold : 0)}})}})});
        }
        combine(first);
        std::ranges::move(combinations_, std::back_inserter(remedies_));
    }

    void requireMore(const Action& action, const std::vector<const Obligation*>& required) {
        for (const Obligation& obligation : policy_->obligations) {
            if (!obligation.required || std::ranges::count(required, &obligation) > 0 ||
                !sharesFact(*obligation.predicate.root, *action.safeWhen.value().root))
                continue;
            for (const std::size_t rule : policy_->rulesOfAction.at(action.name)) {
                if (policy_->rules[rule].deny) continue;
                add("require " + quote(obligation.id) + " in the rule " + quote(policy_->rules[rule].id),
                    {{"rules", std::to_string(rule), "require", "-"}, obligation.id});
            }
        }
    }

    void tightenPredicates(const Expression& safeWhen, const std::vector<const Obligation*>& required) {
        for (const Obligation* obligation : required) {
            for (const Term* conjunct : conjunctsOf(*safeWhen.root)) {
                const std::string text = textOf(safeWhen, *conjunct);
                if (!sharesFact(*obligation->predicate.root, *conjunct) || text == obligation->predicate.text) continue;
                const std::string both = "(" + obligation->predicate.text + ") && (" + text + ")";
                add("change the predicate of " + quote(obligation->id) + " to " + quote(both),
                    {pathTo(*obligation, {"predicate"}), both});
            }
        }
    }

    void forLoss(const Action& action, const Obligation& lost) {
        for (const Obligation* other : requiredOf(action)) {
            if (other == &lost || std::ranges::find_first_of(other->evidenceClasses, lost.evidenceClasses) ==
                                      other->evidenceClasses.end())
                continue;
            const std::size_t first = remedies_.size();
            if (other->maxFreshnessMs > lost.maxFreshnessMs) setHorizon(*other, lost.maxFreshnessMs);
            if (lost.exactVersion) matchVersion(*other);
            if (lost.bindProposal && !other->bindProposal) bindProposal(*other);
            if (lost.setConstraints.excludeProposer && !other->setConstraints.excludeProposer)
                add("set \"excludeProposer\" on " + quote(other->id),
                    {pathTo(*other, {"setConstraints", "excludeProposer"}), true});
            for (const Expression& guard : lost.guards) addGuard(*other, guard.text);
            for (const std::string& source : lost.vetoSources) {
                if (std::ranges::count(other->vetoSources, source) > 0) continue;
                add("give " + quote(source) + " a veto on " + quote(other->id),
                    {pathTo(*other, {"vetoSources", "-"}), source});
            }
            combine(first);
        }
        forRules(action, {"upToRisk", "when"}, &lost);
        std::ranges::move(combinations_, std::back_inserter(remedies_));
    }

    // Lets a rule fire more often: any of the action's, or those that require `obligation`.
    void forRules(const Action& action, const Names& members, const Obligation* obligation) {
        for (const std::size_t index : policy_->rulesOfAction.at(action.name)) {
            const Rule& rule = policy_->rules[index];
            if (rule.deny) continue;
            if (obligation != nullptr &&
                std::ranges::count(rule.require, policy_->obligationIndex.at(obligation->id)) == 0)
                continue;
            for (const std::string& member : members) {
                if (policy_->document.root.at("rules").items()[index].at(member).isNull()) continue;
                add("remove " + quote(member) + " from the rule " + quote(rule.id),
                    {{"rules", std::to_string(index), member}});
            }
        }
    }

    void forEnvelopes(const Action& action) {
        Names limits{action.compliance.text};
        for (const auto& cases : action.risk) {
            for (std::size_t i = 0; i + 1 < cases.size(); ++i) limits.push_back("!(" + cases[i].when.text + ")");
        }
        for (const auto& [id, envelope] : action.envelopes) {
            for (const std::string& limit : limits) {
                const std::string where =
                    "(" + envelope.where.text + ") && " + (limit.starts_with("!(") ? limit : "(" + limit + ")");
                if (limit != "true")
                    add("narrow \"where\" of " + quote(id) + " to " + quote(where),
                        {{"actions", action.name, "envelopes", id, "where"}, where});
            }
            for (const std::string& param : envelope.vary) {
                Names rest = envelope.vary;
                std::erase(rest, param);
                if (!rest.empty())
                    add("take " + quote(param) + " out of \"vary\" of " + quote(id),
                        {{"actions", action.name, "envelopes", id, "vary"}, listFrom(rest)});
            }
        }
    }

    const LoadedPolicy* policy_;
    const Claim* finding_;
    std::vector<Remedy> remedies_;
    std::vector<Remedy> combinations_;
    NameSet guarded_;
};

}  // namespace

std::vector<Remedy> remediesFor(const LoadedPolicy& policy, const Claim& finding) {
    return finding.timeline ? remediesForRun(policy, finding) : Remedies(policy, finding).all();
}

}  // namespace cac::checks
