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

std::optional<std::vector<const Obligation*>> obligationsOf(const Policy& policy, const Action& action,
                                                            const Risk& risk, const Bindings& situation) {
    std::set<const Obligation*> fired;
    for (const Rule& rule : policy.rules) {
        if (rule.actions && !among(action.name, *rule.actions)) continue;
        if (!between(policy, rule.atRisk, risk, rule.upToRisk) || isFalse(*rule.when.root, situation)) continue;
        if (!isTrue(*rule.when.root, situation)) return std::nullopt;
        for (const std::size_t index : rule.require) fired.insert(&policy.obligations[index]);
    }
    return std::vector(fired.begin(), fired.end());
}

bool isUnguarded(const Policy& policy, const Risk& risk, const std::vector<const Obligation*>& obligations) {
    const bool lightweight = policy.lightweightUpTo && between(policy, {}, risk, *policy.lightweightUpTo);
    return !lightweight && std::ranges::none_of(obligations, &Obligation::required);
}

bool dependsOn(const Policy& policy, const Obligation& obligation, const std::string& param) {
    std::vector<Expression> conditions = obligation.guards;
    conditions.push_back(obligation.predicate);
    for (const Expression& condition : conditions) {
        if (reads(*condition.root, Op::Param, param)) return true;
        for (const auto& [name, fact] : policy.facts) {
            if (among(param, fact.per) && reads(*condition.root, Op::Fact, name)) return true;
        }
    }
    return mentions(obligation.scope, param);
}

bool isCovered(const Policy& policy, const Action& action, const Values& certified, const Names& manifest,
               const Bindings& variant) {
    const auto risk = riskOf(policy, action, variant);
    if (!risk) return false;
    const auto obligations = obligationsOf(policy, action, *risk, variant);
    if (!obligations || isUnguarded(policy, *risk, *obligations)) return false;
    return std::ranges::all_of(*obligations, [&](const Obligation* obligation) {
        const bool unaffected = std::ranges::all_of(variant.params, [&](const auto& param) {
            return param.second == certified.at(param.first) || !dependsOn(policy, *obligation, param.first);
        });
        return !obligation->required || (among(obligation->id, manifest) && !obligation->bindProposal && unaffected);
    });
}

}  // namespace cac::model
