#include "model/resolution.hpp"

#include <set>

#include "model/scope.hpp"

namespace cac::model {
namespace {

Level greatest(const RiskScale& scale) {
    for (Level candidate = 0;; ++candidate) {
        bool aboveAll = true;
        for (Level other = 0; other < scale.levels.size(); ++other)
            aboveAll = aboveAll && precedes(scale, other, candidate);
        if (aboveAll) return candidate;
    }
}

// lower ⪯ risk ⪯ upper, on the coordinates that each names.
bool between(const Policy& policy, const RiskBound& lower, const Risk& risk, const RiskBound& upper) {
    for (std::size_t i = 0; i < risk.size(); ++i) {
        const RiskScale& scale = policy.riskScales.at(i);
        if (const auto bound = lower.at(i); bound && !precedes(scale, *bound, risk.at(i))) return false;
        if (const auto bound = upper.at(i); bound && !precedes(scale, risk.at(i), *bound)) return false;
    }
    return true;
}

std::optional<Level> firstTrueCase(const std::vector<RiskCase>& cases, const RiskScale& scale,
                                   const Bindings& situation) {
    for (const RiskCase& riskCase : cases) {
        if (isTrue(*riskCase.when.root, situation)) return riskCase.level;
        if (!isFalse(*riskCase.when.root, situation)) return std::nullopt;
    }
    return greatest(scale);
}

using Rules = std::vector<const Rule*>;

bool governs(const Rule& rule, const Action& action) { return !rule.actions || among(action.name, *rule.actions); }
bool forbids(const Rule& rule) { return rule.deny.has_value(); }

std::optional<Rules> firing(const Policy& policy, const Action& action, const Risk& risk, const Bindings& situation,
                            bool (*isChosen)(const Rule&)) {
    Rules fired;
    for (const Rule& rule : policy.rules) {
        if (!governs(rule, action) || !isChosen(rule)) continue;
        if (!between(policy, rule.atRisk, risk, rule.upToRisk) || isFalse(*rule.when.root, situation)) continue;
        if (!isTrue(*rule.when.root, situation)) return std::nullopt;
        fired.push_back(&rule);
    }
    return fired;
}

std::vector<const Obligation*> requiredBy(const Policy& policy, const Rules& rules) {
    std::set<const Obligation*> obligations;
    for (const Rule* rule : rules) {
        for (const std::size_t index : rule->require) obligations.insert(&policy.obligations[index]);
    }
    return {obligations.begin(), obligations.end()};
}

bool isResolvedAgain(const Policy& policy, const Action& action) {
    const auto moves = [](const Expression& when) { return uses(*when.root, Op::Now) || uses(*when.root, Op::Total); };
    bool again = !action.locks.empty();
    for (const Rule& rule : policy.rules) again = again || (governs(rule, action) && moves(rule.when));
    for (const auto& cases : action.risk) {
        for (const RiskCase& riskCase : cases) again = again || moves(riskCase.when);
    }
    return again;
}

}  // namespace

bool precedes(const RiskScale& scale, Level lower, Level upper) {
    std::set<Level> above{lower};
    for (std::size_t before = 0; before != above.size();) {
        before = above.size();
        for (const auto& chain : scale.chains) {
            for (std::size_t i = 1; i < chain.size(); ++i) {
                if (above.contains(chain[i - 1])) above.insert(chain[i]);
            }
        }
    }
    return above.contains(upper);
}

std::optional<Risk> riskOf(const Policy& policy, const Action& action, const Bindings& situation,
                           const RiskBound& given) {
    Risk risk{};
    for (std::size_t i = 0; i < risk.size(); ++i) {
        const auto level =
            given.at(i) ? given.at(i) : firstTrueCase(action.risk.at(i), policy.riskScales.at(i), situation);
        if (!level) return std::nullopt;
        risk.at(i) = *level;
    }
    return risk;
}

std::optional<Rules> rulesThatFire(const Policy& policy, const Action& action, const Risk& risk,
                                   const Bindings& situation) {
    const auto isFirstRound = [](const Rule& rule) { return !uses(*rule.when.root, Op::Observed); };
    auto first = firing(policy, action, risk, situation, isFirstRound);
    if (!first || !situation.observed) return first;
    return firing(policy, action, risk, informedBy(requiredBy(policy, *first), situation),
                  [](const Rule&) { return true; });
}

Bindings informedBy(const std::vector<const Obligation*>& obligations, Bindings situation) {
    if (!situation.observed) return situation;
    std::erase_if(*situation.observed, [&](const auto& value) {
        return std::ranges::none_of(obligations,
                                    [&](const Obligation* one) { return among(value.first, one->reports); });
    });
    return situation;
}

std::optional<std::vector<const Obligation*>> obligationsOf(const Policy& policy, const Action& action,
                                                            const Risk& risk, const Bindings& situation) {
    const auto rules = rulesThatFire(policy, action, risk, situation);
    return rules ? std::optional(requiredBy(policy, *rules)) : std::nullopt;
}

bool isUnguarded(const Policy& policy, const Risk& risk, const std::vector<const Obligation*>& obligations) {
    const bool lightweight = policy.lightweightUpTo && between(policy, {}, risk, *policy.lightweightUpTo);
    return !lightweight && std::ranges::none_of(obligations, &Obligation::required);
}

bool rulesStillAllow(const Policy& policy, const Action& action, const Names& manifest, const Bindings& live) {
    const auto risk = riskOf(policy, action, live);
    if (!isResolvedAgain(policy, action)) {
        const bool needsRisk = std::ranges::any_of(policy.rules, [&](const Rule& rule) {
            return governs(rule, action) && forbids(rule) &&
                   (rule.atRisk != RiskBound() || rule.upToRisk != RiskBound());
        });
        return (risk || !needsRisk) && firing(policy, action, risk.value_or(Risk()), live, forbids) == Rules();
    }
    const auto rules = risk ? rulesThatFire(policy, action, *risk, live) : std::nullopt;
    if (!rules || std::ranges::any_of(*rules, [](const Rule* rule) { return forbids(*rule); })) return false;
    const auto obligations = requiredBy(policy, *rules);
    const auto isMet = [&](const Obligation* one) { return !one->required || among(one->id, manifest); };
    return !isUnguarded(policy, *risk, obligations) && std::ranges::all_of(obligations, isMet);
}

bool readsFact(const Obligation& obligation, const std::string& fact) {
    return reads(*obligation.predicate.root, Op::Fact, fact) || among(fact, obligation.reports) ||
           among(fact, obligation.setConstraints.agreeOn);
}

bool dependsOn(const Policy& policy, const Obligation& obligation, const std::string& param) {
    std::vector<Expression> conditions = obligation.guards;
    conditions.push_back(obligation.predicate);
    for (const Expression& condition : conditions) {
        if (reads(*condition.root, Op::Param, param)) return true;
        for (const auto& [name, fact] : policy.facts) {
            const bool isRead = reads(*condition.root, Op::Fact, name) || reads(*condition.root, Op::Observed, name) ||
                                among(name, obligation.reports);
            if (isRead && among(param, fact.per)) return true;
        }
    }
    return mentions(obligation.scope, param);
}

bool differIn(const std::string& param, const Values& one, const Values& other) {
    if (one.contains(param) && other.contains(param)) return one.at(param) != other.at(param);
    return one.contains(param) != other.contains(param);
}

bool leansOnUnreported(const std::vector<const Obligation*>& obligations, const Bindings& variant) {
    const auto leans = [&](const Expression& guard) {
        return uses(*guard.root, Op::Observed) && isTrue(*guard.root, variant) &&
               !isTrue(*guard.root, informedBy(obligations, variant));
    };
    return std::ranges::any_of(
        obligations, [&](const Obligation* one) { return one->required && std::ranges::any_of(one->guards, leans); });
}

bool isCovered(const Policy& policy, const Action& action, const Values& certified, const Names& manifest,
               const Bindings& variant) {
    const auto risk = riskOf(policy, action, variant);
    if (!risk) return false;
    const auto obligations = obligationsOf(policy, action, *risk, variant);
    if (!obligations || isUnguarded(policy, *risk, *obligations) || leansOnUnreported(*obligations, variant))
        return false;
    return std::ranges::all_of(*obligations, [&](const Obligation* obligation) {
        const bool unaffected = std::ranges::all_of(action.params, [&](const auto& param) {
            return !differIn(param.first, variant.params, certified) || !dependsOn(policy, *obligation, param.first);
        });
        return !obligation->required || (among(obligation->id, manifest) && !obligation->bindProposal && unaffected);
    });
}

}  // namespace cac::model
