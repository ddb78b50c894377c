#include "core/calculus/resolution.hpp"

#include <algorithm>

#include "core/document/text.hpp"

namespace cac {
namespace {

tl::expected<bool, std::string> decide(const Expression& condition, const Environment& environment) {
    const auto value = evaluate(*condition.root, environment);
    if (!value) return tl::unexpected(quote(condition.text) + " is unknown: " + describe(value.error()));
    return std::get<bool>(*value);
}

tl::expected<Level, std::string> levelOf(const std::vector<RiskCase>& cases, const RiskOrder& order,
                                         const Environment& environment) {
    for (const RiskCase& riskCase : cases) {
        const auto applies = decide(riskCase.when, environment);
        if (!applies) return tl::unexpected("the risk case " + applies.error());
        if (*applies) return riskCase.level;
    }
    return order.greatest.value_or(0);
}

}  // namespace

bool isAtLeast(const LoadedPolicy& policy, const Risk& risk, const RiskBound& bound) {
    for (std::size_t i = 0; i < risk.size(); ++i) {
        if (!policy.riskOrders.at(i).atMost(bound.at(i).value_or(risk.at(i)), risk.at(i))) return false;
    }
    return true;
}

bool isAtMost(const LoadedPolicy& policy, const Risk& risk, const RiskBound& bound) {
    for (std::size_t i = 0; i < risk.size(); ++i) {
        if (!policy.riskOrders.at(i).atMost(risk.at(i), bound.at(i).value_or(risk.at(i)))) return false;
    }
    return true;
}

tl::expected<Resolution, std::string> resolve(const LoadedPolicy& policy, const BoundProposal& bound,
                                              const Values& facts, const RiskBound& riskOverride) {
    const Environment environment = bound.over(facts);
    Resolution resolution;
    for (std::size_t i = 0; i < resolution.risk.size(); ++i) {
        const auto given = riskOverride.at(i);
        const auto level = given ? *given : levelOf(bound.action->risk.at(i), policy.riskOrders.at(i), environment);
        if (!level) return tl::unexpected(level.error());
        resolution.risk.at(i) = *level;
    }
    for (const std::size_t index : policy.rulesOfAction.at(bound.action->name)) {
        const Rule& rule = policy.rules[index];
        if (!isAtLeast(policy, resolution.risk, rule.atRisk) || !isAtMost(policy, resolution.risk, rule.upToRisk))
            continue;
        const auto fires = decide(rule.when, environment);
        if (!fires) return tl::unexpected("in the rule " + quote(rule.id) + ", " + fires.error());
        if (!*fires) continue;
        resolution.rules.push_back(&rule);
        for (const std::size_t obligation : rule.require)
            resolution.obligations.push_back(&policy.obligations[obligation]);
    }
    std::ranges::sort(resolution.obligations);
    resolution.obligations.erase(std::ranges::unique(resolution.obligations).begin(), resolution.obligations.end());
    const bool lightweight = policy.lightweightUpTo && isAtMost(policy, resolution.risk, *policy.lightweightUpTo);
    resolution.unguarded = !lightweight && std::ranges::none_of(resolution.obligations, &Obligation::required);
    return resolution;
}

}  // namespace cac
