#include "tests/checks/brute_force.hpp"

#include <algorithm>

#include "model/resolution.hpp"

namespace cac::testing {

std::vector<Values> assignmentsOf(const ByName<ValueType>& types) {
    std::vector<Values> all(1);
    for (const auto& [name, type] : types) {
        std::vector<Value> values(type.values.begin(), type.values.end());
        if (type.kind == Kind::Bool) values = {false, true};
        for (auto i = static_cast<std::int64_t>(type.min.value_or(1)); static_cast<double>(i) <= type.max.value_or(0);
             ++i)
            values.emplace_back(i);
        std::vector<Values> extended;
        for (const Values& earlier : all) {
            for (const Value& value : values) extended.emplace_back(earlier)[name] = value;
        }
        all = std::move(extended);
    }
    return all;
}

std::vector<Values> worldsOf(const Policy& policy) {
    ByName<ValueType> types;
    for (const auto& [name, fact] : policy.facts) types[name] = fact.type;
    std::vector<Values> worlds = assignmentsOf(types);
    std::erase_if(worlds, [&](const Values& world) { return !model::isTrue(*policy.assume.root, {world}); });
    return worlds;
}

std::vector<Values> paramsOf(const Action& action) {
    ByName<ValueType> types;
    for (const auto& [name, param] : action.params) types[name] = param.type;
    return assignmentsOf(types);
}

bool guardsHold(const Obligation& obligation, const model::Bindings& bindings) {
    return std::ranges::all_of(obligation.guards,
                               [&](const Expression& guard) { return model::isTrue(*guard.root, bindings); });
}

std::vector<Situation> situationsOf(const Policy& policy, const Action& action) {
    std::vector<Situation> situations;
    for (const Values& params : paramsOf(action)) {
        for (const Values& world : worldsOf(policy)) {
            const model::Bindings bindings{world, params, "outsider"};
            if (!model::isTrue(*action.compliance.root, bindings)) continue;
            Situation& situation = situations.emplace_back(Situation{&action, bindings});
            const auto risk = model::riskOf(policy, action, bindings);
            const auto fired = risk ? model::obligationsOf(policy, action, *risk, bindings) : std::nullopt;
            if (!fired) continue;
            situation = {
                &action, bindings, true, *risk, *fired, {}, model::isUnguarded(policy, action, *risk, bindings)};
            std::ranges::copy_if(*fired, std::back_inserter(situation.required), &Obligation::required);
            situation.admissible =
                !situation.unguarded && std::ranges::all_of(situation.required, [&](const Obligation* one) {
                    return model::isTrue(*one->predicate.root, bindings) && guardsHold(*one, bindings);
                });
        }
    }
    return situations;
}

Verdicts bruteForce(const Policy& policy) {
    Verdicts verdicts{{"expiry " + policy.id, policy.certificateTtlMs < policy.dispatchMs ? "error" : "proved"}};
    std::vector<Situation> situations;
    for (const auto& action : policy.actions) {
        judgeAction(policy, action.second, verdicts);
        std::ranges::move(situationsOf(policy, action.second), std::back_inserter(situations));
    }
    EvidenceOf evidence;
    judgeObligations(policy, situations, evidence, verdicts);
    judgeAcquisition(policy, situations, evidence, verdicts);
    for (const auto& action : policy.actions) judgeSafety(policy, action.second, evidence, verdicts);
    for (const Rule& rule : policy.rules) {
        Policy alone = policy;
        alone.rules = {rule};
        const bool fires = std::ranges::any_of(situations, [&](const Situation& one) {
            return one.admissible && !model::obligationsOf(alone, *one.action, one.risk, one.bindings).value().empty();
        });
        verdicts["unused " + rule.id] = fires ? "proved" : "warning";
    }
    return verdicts;
}

}  // namespace cac::testing
