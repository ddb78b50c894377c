#include "checker/encode/situation.hpp"

#include <algorithm>

#include "core/calculus/envelope.hpp"

namespace cac::smt {
namespace {

// bound ⪯ risk if `above`, else risk ⪯ bound, on the coordinates that the bound names.
Formula isBeyond(const LoadedPolicy& policy, const SymbolicRisk& risk, const RiskBound& bound, bool above) {
    Formulas coordinates;
    for (std::size_t i = 0; i < risk.size(); ++i) {
        const auto limit = bound.at(i);
        if (!limit) continue;
        const RiskOrder& order = policy.riskOrders.at(i);
        Formulas levels;
        for (Level level = 0; level < risk.at(i).size(); ++level) {
            if (above ? order.atMost(*limit, level) : order.atMost(level, *limit)) levels.push_back(risk.at(i)[level]);
        }
        coordinates.push_back(anyOf(levels));
    }
    return allOf(coordinates);
}

SymbolicRisk computedRisk(const Encoder& encoder, const Action& action, const World& world, const Arguments& arguments,
                          Formulas& decided) {
    SymbolicRisk risk;
    for (std::size_t i = 0; i < risk.size(); ++i) {
        Formulas& levels = risk.at(i);
        levels.resize(encoder.policy().riskScales.at(i).levels.size());
        if (action.risk.at(i).empty()) levels[encoder.policy().riskOrders.at(i).greatest.value_or(0)] = truth(true);
        Formula reached = truth(true);
        for (const RiskCase& riskCase : action.risk.at(i)) {
            const Symbolic when = encoder.evaluate(*riskCase.when.root, world, arguments);
            decided.push_back(implies(reached, when.known));
            levels[riskCase.level] = levels[riskCase.level] || (reached && when.value);
            reached = reached && !when.value;
        }
    }
    return risk;
}

}  // namespace

SymbolicRisk freshRisk(const Encoder& encoder, const Action& action, const std::string& role) {
    const LoadedPolicy& policy = encoder.policy();
    SymbolicRisk risk;
    for (std::size_t i = 0; i < risk.size(); ++i) {
        const auto count = static_cast<std::int64_t>(policy.riskScales.at(i).levels.size());
        const auto greatest = static_cast<std::int64_t>(policy.riskOrders.at(i).greatest.value_or(0));
        // A coordinate that no rule of the action names cannot change what fires.
        const bool named = std::ranges::any_of(policy.rulesOfAction.at(action.name), [&](std::size_t rule) {
            return policy.rules[rule].atRisk.at(i) || policy.rules[rule].upToRisk.at(i);
        });
        const Formula level =
            named ? intVariable(role + "/" + std::string(riskCoordinates.at(i)), 0, count - 1) : number(greatest);
        for (std::int64_t candidate = 0; candidate < count; ++candidate)
            risk.at(i).push_back(level == number(candidate));
    }
    return risk;
}

Formula precedes(const LoadedPolicy& policy, const SymbolicRisk& lower, const SymbolicRisk& upper) {
    Formulas parts;
    for (std::size_t i = 0; i < lower.size(); ++i) {
        for (Level level = 0; level < lower.at(i).size(); ++level) {
            if (lower.at(i)[level].isFalse()) continue;
            RiskBound bound;
            bound.at(i) = level;
            parts.push_back(implies(lower.at(i)[level], isBeyond(policy, upper, bound, true)));
        }
    }
    return allOf(parts);
}

Risk decodeRisk(const SymbolicRisk& risk, const Assignment& model) {
    Risk levels{};
    for (std::size_t i = 0; i < risk.size(); ++i) {
        const auto held = std::ranges::find_if(risk.at(i), [&](const Formula& level) { return model.holds(level); });
        levels.at(i) = static_cast<Level>(held - risk.at(i).begin());
    }
    return levels;
}

SymbolicResolution resolve(const Encoder& encoder, const Action& action, const World& world, const Arguments& arguments,
                           const std::optional<SymbolicRisk>& given) {
    const LoadedPolicy& policy = encoder.policy();
    Formulas decided;
    SymbolicResolution resolution{.risk = given ? *given : computedRisk(encoder, action, world, arguments, decided)};
    for (const std::size_t index : policy.rulesOfAction.at(action.name)) {
        const Rule& rule = policy.rules[index];
        const auto isNew = [&](std::size_t i) {
            return policy.obligations[i].latestOnly || !policy.obligations[i].reports.empty();
        };
        if (rule.deny || std::ranges::any_of(rule.require, isNew))
            throw Undecided("prohibitions, reports and latestOnly are not encoded");
        const Formula matches = isBeyond(policy, resolution.risk, rule.atRisk, true) &&
                                isBeyond(policy, resolution.risk, rule.upToRisk, false);
        const Symbolic when = encoder.evaluate(*rule.when.root, world, arguments);
        decided.push_back(implies(matches, when.known));
        resolution.rules[index] = matches && when.value;
    }
    resolution.decided = allOf(decided);

    std::map<std::size_t, Formulas> causes;
    for (auto& [index, fires] : resolution.rules) {
        fires = resolution.decided && fires;
        for (const std::size_t obligation : policy.rules[index].require) causes[obligation].push_back(fires);
    }
    Formulas required;
    for (const auto& [obligation, rules] : causes) {
        const Formula& fires = resolution.obligations[obligation] = anyOf(rules);
        if (policy.obligations[obligation].required) required.push_back(resolution.required[obligation] = fires);
    }
    const Formula lightweight =
        policy.lightweightUpTo ? isBeyond(policy, resolution.risk, *policy.lightweightUpTo, false) : truth(false);
    resolution.unguarded = resolution.decided && !lightweight && !anyOf(required);
    return resolution;
}

Situation freshSituation(const Encoder& encoder, const Action& action, const std::string& role) {
    return situationIn(encoder, action, encoder.freshWorld(role), role);
}

Situation situationIn(const Encoder& encoder, const Action& action, const World& world, const std::string& role) {
    Situation situation{.action = &action, .world = world};
    Arguments& arguments = situation.arguments;
    for (const auto& [name, param] : action.params) arguments.params[name] = encoder.paramVariable(role, name, param);
    Formulas outsider;
    arguments.principal = Vocabulary::constant(encoder.index().outsider, Kind::String);
    if (encoder.index().actions.at(action.name).tellsProposersApart) {
        arguments.principal = encoder.principalVariable(role);
        for (const std::string& principal : encoder.index().principals)
            outsider.push_back(
                !encoder.vocabulary().equal(arguments.principal, Vocabulary::constant(principal, Kind::String)));
    }
    situation.byOutsider = allOf(outsider);
    situation.compliant = encoder.holds(action.compliance, situation.world, arguments);
    situation.possible = situation.compliant && encoder.assumed(action, situation.world);
    situation.resolution = resolve(encoder, action, situation.world, arguments);
    return situation;
}

Formula isAdmissible(const Encoder& encoder, const Situation& situation) {
    Formulas parts{situation.resolution.decided, !situation.resolution.unguarded};
    for (const auto& [index, fires] : situation.resolution.required) {
        const Obligation& obligation = encoder.policy().obligations[index];
        parts.push_back(implies(fires, allOf({encoder.holds(obligation.predicate, situation.world, situation.arguments),
                                              encoder.guardsHold(obligation, situation.world, situation.arguments)})));
    }
    return allOf(parts);
}

Formula isCovered(const Policy& policy, const SymbolicResolution& certified, const SymbolicResolution& variant,
                  const ByName<Formula>& changed) {
    Formulas parts{variant.decided, !variant.unguarded};
    for (const auto& [index, fires] : variant.required) {
        const Obligation& obligation = policy.obligations[index];
        Formulas serves{certified.required.at(index), truth(!obligation.bindProposal)};
        for (const std::string& param : paramsNamedBy(policy, obligation)) {
            if (changed.contains(param)) serves.push_back(!changed.at(param));
        }
        parts.push_back(implies(fires, allOf(serves)));
    }
    return allOf(parts);
}

Formulas variablesOf(const Arguments& arguments) {
    Formulas variables = variablesOf(arguments.principal);
    for (const auto& param : arguments.params) {
        const Formulas own = variablesOf(param.second);
        variables.insert(variables.end(), own.begin(), own.end());
    }
    return variables;
}

}  // namespace cac::smt
