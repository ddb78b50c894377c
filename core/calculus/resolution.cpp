#include "core/calculus/resolution.hpp"

#include <algorithm>
#include <functional>

#include "core/document/text.hpp"

namespace cac {
namespace {

tl::expected<bool, std::string> holds(const Expression& condition, const Environment& environment) {
    const auto truth = decide(*condition.root, environment);
    if (!truth) return tl::unexpected(quote(condition.text) + " is unknown: " + describe(truth.error()));
    return *truth;
}

tl::expected<Level, std::string> levelOf(const std::vector<RiskCase>& cases, const RiskOrder& order,
                                         const Environment& environment) {
    for (const RiskCase& riskCase : cases) {
        const auto applies = holds(riskCase.when, environment);
        if (!applies) return tl::unexpected("the risk case " + applies.error());
        if (*applies) return riskCase.level;
    }
    return order.greatest.value_or(0);
}

tl::expected<Risk, std::string> riskOf(const LoadedPolicy& policy, const Action& action, const Environment& environment,
                                       const RiskBound& riskOverride) {
    Risk risk{};
    for (std::size_t i = 0; i < risk.size(); ++i) {
        const auto given = riskOverride.at(i);
        const auto level = given ? *given : levelOf(action.risk.at(i), policy.riskOrders.at(i), environment);
        if (!level) return tl::unexpected(level.error());
        risk.at(i) = *level;
    }
    return risk;
}

// Adds those of the action's rules that are `chosen`, by their index, and fire at the resolution's risk.
template <typename Chosen>
Objection fire(const LoadedPolicy& policy, const Action& action, const Environment& environment, const Chosen& chosen,
               Resolution& resolution) {
    for (const std::size_t index : policy.rulesOfAction.at(action.name)) {
        const Rule& rule = policy.rules[index];
        if (!chosen(index)) continue;
        if (!isAtLeast(policy, resolution.risk, rule.atRisk) || !isAtMost(policy, resolution.risk, rule.upToRisk))
            continue;
        const auto fires = holds(rule.when, environment);
        if (!fires) return "in the rule " + quote(rule.id) + ", " + fires.error();
        if (!*fires) continue;
        resolution.rules.push_back(&rule);
        for (const std::size_t obligation : rule.require)
            resolution.obligations.push_back(&policy.obligations[obligation]);
    }
    return std::nullopt;
}

Objection checkProhibitions(const LoadedPolicy& policy, const Action& action, const Environment& live) {
    const auto forbids = [&](std::size_t index) { return policy.rules[index].deny.has_value(); };
    const auto needsRisk = [&](std::size_t index) {
        const Rule& rule = policy.rules[index];
        return forbids(index) && (rule.atRisk != RiskBound() || rule.upToRisk != RiskBound());
    };
    Resolution resolution;
    if (std::ranges::any_of(policy.rulesOfAction.at(action.name), needsRisk)) {
        const auto risk = riskOf(policy, action, live, {});
        if (!risk) return risk.error();
        resolution.risk = *risk;
    }
    if (auto objection = fire(policy, action, live, forbids, resolution)) return objection;
    return prohibitionsAmong(resolution.rules);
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

tl::expected<Resolution, std::string> resolve(const LoadedPolicy& policy, const Action& action,
                                              const Environment& environment, const RiskBound& riskOverride) {
    const auto risk = riskOf(policy, action, environment, riskOverride);
    if (!risk) return tl::unexpected(risk.error());
    Resolution resolution{.risk = *risk};
    const auto isSecond = [&](std::size_t index) -> bool { return policy.isSecondRound[index]; };
    if (auto objection = fire(policy, action, environment, std::not_fn(isSecond), resolution))
        return tl::unexpected(std::move(*objection));
    if (environment.observed != nullptr) {
        for (const Obligation* obligation : resolution.obligations) {
            for (const std::string& fact : obligation->reports) {
                const auto value = environment.observed->find(fact);
                if (value != environment.observed->end()) resolution.observed.insert(*value);
            }
        }
        Environment informed = environment;
        informed.observed = &resolution.observed;
        if (auto objection = fire(policy, action, informed, isSecond, resolution))
            return tl::unexpected(std::move(*objection));
    }
    std::ranges::sort(resolution.obligations);
    resolution.obligations.erase(std::ranges::unique(resolution.obligations).begin(), resolution.obligations.end());
    const bool lightweight = policy.lightweightUpTo && isAtMost(policy, resolution.risk, *policy.lightweightUpTo);
    resolution.unguarded = !lightweight && std::ranges::none_of(resolution.obligations, &Obligation::required);
    return resolution;
}

Objection prohibitionsAmong(const std::vector<const Rule*>& fired) {
    Names texts;
    for (const Rule* rule : fired) {
        if (rule->deny) texts.push_back("the rule " + quote(rule->id) + " forbids it: " + printable(*rule->deny));
    }
    return texts.empty() ? Objection() : join(texts, "; ");
}

Objection checkRulesAgain(const LoadedPolicy& policy, const Action& action, const Names& manifest,
                          const Environment& live) {
    if (!policy.resolvedAtDispatch.contains(action.name)) return checkProhibitions(policy, action, live);
    const auto resolution = resolve(policy, action, live);
    if (!resolution) return resolution.error();
    if (auto objection = prohibitionsAmong(resolution->rules)) return objection;
    if (resolution->unguarded) return "by now the action is unguarded";
    for (const Obligation* obligation : resolution->obligations) {
        if (obligation->required && std::ranges::count(manifest, obligation->id) == 0)
            return "by now the action needs " + quote(obligation->id) + ", which was not discharged";
    }
    return std::nullopt;
}

}  // namespace cac
