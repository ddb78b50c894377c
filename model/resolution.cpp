#include "model/resolution.hpp"

#include <set>

#include "model/resolution_kernel.hpp"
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

Band<ConcreteLogic> bandOf(const Policy& policy, const RiskBound& floor, const Risk& risk, const RiskBound& ceiling) {
    const auto numberOf = [](std::optional<Level> level) { return static_cast<std::int64_t>(level.value_or(0)); };
    Band<ConcreteLogic> band;
    for (std::size_t i = 0; i < risk.size(); ++i) {
        const auto order = [&scale = policy.riskScales.at(i)](std::int64_t lower, std::int64_t upper) {
            return precedes(scale, static_cast<Level>(lower), static_cast<Level>(upper));
        };
        if (floor.at(i) || ceiling.at(i))
            band.push_back({order, numberOf(risk.at(i)), numberOf(floor.at(i)), numberOf(ceiling.at(i)),
                            floor.at(i).has_value(), ceiling.at(i).has_value()});
    }
    return band;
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

using Resolved = Resolution<ConcreteLogic>;

// With the rules that are not chosen left aside.
Resolved resolve(const Policy& policy, const Action& action, const Risk& risk, const Bindings& situation,
                 bool (*isChosen)(const Rule&)) {
    Resolved resolved{.hasLightweightBound = policy.lightweightUpTo.has_value(),
                      .lightweight = bandOf(policy, {}, risk, policy.lightweightUpTo.value_or(RiskBound()))};
    for (const Rule& rule : policy.rules) {
        const bool counts = governs(rule, action) && isChosen(rule);
        resolved.rules.push_back({counts,
                                  counts && isTrue(*rule.when.root, situation),
                                  counts && isFalse(*rule.when.root, situation),
                                  forbids(rule),
                                  bandOf(policy, rule.atRisk, risk, rule.upToRisk),
                                  {rule.require.begin(), rule.require.end()}});
    }
    for (const Obligation& obligation : policy.obligations)
        resolved.obligations.push_back({std::ssize(resolved.obligations), obligation.required, false});
    return resolved;
}

std::vector<const Obligation*> obligationsIn(const Policy& policy, const Resolved& resolved) {
    std::vector<const Obligation*> obligations;
    for (std::size_t i = 0; i < policy.obligations.size(); ++i) {
        if (resolved.applies(resolved.obligations[i])) obligations.push_back(&policy.obligations[i]);
    }
    return obligations;
}

// The first round; and, if the situation has observed values, the second.
Resolved resolveInRounds(const Policy& policy, const Action& action, const Risk& risk, const Bindings& situation) {
    Resolved first =
        resolve(policy, action, risk, situation, [](const Rule& rule) { return !uses(*rule.when.root, Op::Observed); });
    if (first.undecided() || !situation.observed) return first;
    return resolve(policy, action, risk, informedBy(obligationsIn(policy, first), situation),
                   [](const Rule&) { return true; });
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
    const Resolved resolved = resolveInRounds(policy, action, risk, situation);
    Rules fired;
    for (std::size_t i = 0; i < policy.rules.size(); ++i) {
        if (Resolved::fires(resolved.rules[i])) fired.push_back(&policy.rules[i]);
    }
    return resolved.undecided() ? std::nullopt : std::optional(fired);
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
    const Resolved resolved = resolveInRounds(policy, action, risk, situation);
    return resolved.undecided() ? std::nullopt : std::optional(obligationsIn(policy, resolved));
}

bool isUnguarded(const Policy& policy, const Action& action, const Risk& risk, const Bindings& situation) {
    return resolveInRounds(policy, action, risk, situation).unguarded();
}

bool rulesStillAllow(const Policy& policy, const Action& action, const Names& manifest, const Bindings& live) {
    const auto risk = riskOf(policy, action, live);
    if (!isResolvedAgain(policy, action)) {
        const bool needsRisk = std::ranges::any_of(policy.rules, [&](const Rule& rule) {
            return governs(rule, action) && forbids(rule) &&
                   (rule.atRisk != RiskBound() || rule.upToRisk != RiskBound());
        });
        const Resolved prohibitions = resolve(policy, action, risk.value_or(Risk()), live, forbids);
        return (risk || !needsRisk) && !prohibitions.undecided() && !prohibitions.forbidden();
    }
    if (!risk) return false;
    Resolved resolved = resolveInRounds(policy, action, *risk, live);
    for (std::size_t i = 0; i < policy.obligations.size(); ++i)
        resolved.obligations[i].inManifest = among(policy.obligations[i].id, manifest);
    return resolved.allowsManifest();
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
    if (!obligations || isUnguarded(policy, action, *risk, variant) || leansOnUnreported(*obligations, variant))
        return false;
    return std::ranges::all_of(*obligations, [&](const Obligation* obligation) {
        const bool unaffected = std::ranges::all_of(action.params, [&](const auto& param) {
            return !differIn(param.first, variant.params, certified) || !dependsOn(policy, *obligation, param.first);
        });
        return !obligation->required || (among(obligation->id, manifest) && !obligation->bindProposal && unaffected);
    });
}

}  // namespace cac::model
