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

// Adds those of the action's rules that are `chosen`, by their index.
void fireRound(const Encoder& encoder, const Action& action, const World& world, const Arguments& arguments,
               const std::function<bool(std::size_t)>& chosen, SymbolicResolution& resolution) {
    const LoadedPolicy& policy = encoder.policy();
    Formulas known{resolution.decided};
    Formulas prohibitions;
    std::map<std::size_t, Formula> applying;
    for (const std::size_t index : policy.rulesOfAction.at(action.name)) {
        if (!chosen(index)) continue;
        const Rule& rule = policy.rules[index];
        const Formula matches = isBeyond(policy, resolution.risk, rule.atRisk, true) &&
                                isBeyond(policy, resolution.risk, rule.upToRisk, false);
        const Symbolic when = encoder.evaluate(*rule.when.root, world, arguments);
        known.push_back(implies(matches, when.known));
        applying[index] = matches && when.value;
        if (rule.deny) prohibitions.push_back(applying[index]);
    }
    const Formula reached = allOf(known);
    resolution.forbidden = resolution.forbidden || (reached && anyOf(prohibitions));
    resolution.decided = reached && !anyOf(prohibitions);
    std::map<std::size_t, Formulas> causes;
    for (const auto& [index, applies] : applying) {
        const Formula& fires = resolution.rules[index] =
            (policy.rules[index].deny ? reached : resolution.decided) && applies;
        for (const std::size_t obligation : policy.rules[index].require) causes[obligation].push_back(fires);
    }
    for (const auto& [obligation, rules] : causes)
        resolution.obligations[obligation] = resolution.obligations[obligation] || anyOf(rules);
}

// Any other source's principal is to this action as an outsider is, and a large policy has thousands.
NameSet principalsThatMatter(const PolicyIndex& index, const Action& action) {
    NameSet principals;
    for (const std::size_t obligation : index.actions.at(action.name).obligations) {
        for (const std::string& source : sourcesOf(index, index.policy->obligations[obligation]))
            principals.insert(index.policy->sources.at(source).principal);
    }
    return principals;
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
    resolution.decided = allOf(decided);
    fireRound(
        encoder, action, world, arguments, [&](std::size_t rule) { return !policy.isSecondRound[rule]; }, resolution);
    for (const auto& [index, fires] : resolution.obligations) {
        for (const std::string& fact : policy.obligations[index].reports)
            resolution.observed[fact] = knownOnlyIf(fires, arguments.observed.at(fact));
    }
    Arguments informed = arguments;
    informed.observed = resolution.observed;
    fireRound(
        encoder, action, world, informed, [&](std::size_t rule) -> bool { return policy.isSecondRound[rule]; },
        resolution);

    Formulas required;
    for (const auto& [index, fires] : resolution.obligations) {
        if (policy.obligations[index].required) required.push_back(resolution.required[index] = fires);
    }
    const Formula lightweight =
        policy.lightweightUpTo ? isBeyond(policy, resolution.risk, *policy.lightweightUpTo, false) : truth(false);
    resolution.unguarded = resolution.decided && !lightweight && !anyOf(required);
    return resolution;
}

Formula passesRulesAgain(const Encoder& encoder, const Action& action, const SymbolicResolution& certified,
                         const World& live, const Arguments& arguments, std::optional<bool> rereadsAll) {
    const LoadedPolicy& policy = encoder.policy();
    if (rereadsAll.value_or(policy.resolvedAtDispatch.contains(action.name))) {
        const SymbolicResolution again = resolve(encoder, action, live, arguments);
        Formulas parts{again.decided, !again.unguarded};
        for (const auto& [index, fires] : again.required) parts.push_back(implies(fires, certified.required.at(index)));
        return allOf(parts);
    }
    const auto forbids = [&](std::size_t rule) { return policy.rules[rule].deny.has_value(); };
    const auto needsRisk = [&](std::size_t rule) {
        return forbids(rule) &&
               (policy.rules[rule].atRisk != RiskBound() || policy.rules[rule].upToRisk != RiskBound());
    };
    Formulas decided;
    SymbolicResolution again;
    if (std::ranges::any_of(policy.rulesOfAction.at(action.name), needsRisk))
        again.risk = computedRisk(encoder, action, live, arguments, decided);
    again.decided = allOf(decided);
    fireRound(encoder, action, live, arguments, forbids, again);
    return again.decided;
}

ByName<Symbolic> freshTotals(const Encoder& encoder, const Action& action, const std::string& role) {
    ByName<Symbolic> totals;
    for (const std::string& name : encoder.index().actions.at(action.name).totals)
        totals[name] = Encoder::totalVariable(role, name);
    return totals;
}

Symbolic freshTime(const std::string& name) {
    const Formula offset({.op = Operator::Variable,
                          .sort = Sort::Int,
                          .text = name,
                          .least = -usualNow,
                          .most = latestNow - usualNow,
                          .use = Use::Time});
    return {.kind = Kind::Timestamp, .value = number(usualNow) + offset, .most = latestNow};
}

Formula isInForce(const Policy& policy, const Symbolic& now) {
    return policy.notAfter && now.kind == Kind::Timestamp ? now.value <= number(*policy.notAfter - policy.clockSkewMs)
                                                          : truth(true);
}

Situation underRisk(const Encoder& encoder, Situation situation, const SymbolicRisk& risk) {
    for (auto& reported : situation.arguments.observed) reported.second.known = truth(true);
    situation.resolution = resolve(encoder, *situation.action, situation.world, situation.arguments, risk);
    situation.arguments.observed = situation.resolution.observed;
    return situation;
}

Situation freshSituation(const Encoder& encoder, const Action& action, const std::string& role) {
    return situationIn(encoder, action, encoder.freshWorld(role), role);
}

Situation situationIn(const Encoder& encoder, const Action& action, const World& world, const std::string& role) {
    Situation situation{.action = &action, .world = world};
    Arguments& arguments = situation.arguments;
    for (const auto& [name, param] : action.params) arguments.params[name] = encoder.paramVariable(role, name, param);
    Formulas outsider;
    arguments.principal = constantOf(encoder.index().outsider);
    if (encoder.index().actions.at(action.name).tellsProposersApart) {
        arguments.principal = encoder.principalVariable(role);
        for (const std::string& principal : principalsThatMatter(encoder.index(), action))
            outsider.push_back(!encoder.vocabulary().equal(arguments.principal, constantOf(principal)));
    }
    if (encoder.index().actions.at(action.name).readsNow) arguments.now = freshTime(role + "/now");
    for (const std::size_t index : encoder.index().actions.at(action.name).obligations) {
        for (const std::string& fact : encoder.policy().obligations[index].reports)
            arguments.observed[fact] =
                encoder.factVariable(role + "/reported", fact, encoder.policy().facts.at(fact).type);
    }
    arguments.totals = freshTotals(encoder, action, role);
    situation.byOutsider = allOf(outsider);
    situation.compliant = encoder.complies(action, arguments);
    situation.possible = allOf(
        {situation.compliant, encoder.assumed(action, situation.world), isInForce(encoder.policy(), arguments.now)});
    situation.resolution = resolve(encoder, action, situation.world, arguments);
    arguments.observed = situation.resolution.observed;
    return situation;
}

Formula isAdmissible(const Encoder& encoder, const Situation& situation) {
    Formulas parts{situation.resolution.decided, !situation.resolution.unguarded};
    for (const auto& [index, fires] : situation.resolution.required) {
        const Obligation& obligation = encoder.policy().obligations[index];
        parts.push_back(implies(fires, allOf({encoder.bearsOut(obligation, situation.world, situation.arguments),
                                              encoder.guardsHold(obligation, situation.world, situation.arguments)})));
    }
    return allOf(parts);
}

Formula isCovered(const Encoder& encoder, const Action& action, const SymbolicResolution& certified, const World& live,
                  const Arguments& variant, const ByName<Formula>& changed) {
    const Policy& policy = encoder.policy();
    const SymbolicResolution again = resolve(encoder, action, live, variant);
    Arguments informed = variant;
    informed.observed = again.observed;
    Formulas parts{again.decided, !again.unguarded};
    for (const auto& [index, fires] : again.required) {
        const Obligation& obligation = policy.obligations[index];
        Formulas serves{certified.required.at(index), truth(!obligation.bindProposal)};
        for (const std::string& param : paramsNamedBy(policy, obligation)) {
            if (changed.contains(param)) serves.push_back(!changed.at(param));
        }
        // No guard may lean on a value that nothing reports for the variant.
        for (const Expression& guard : obligation.guards) {
            if (mentions(*guard.root, Op::Observed))
                serves.push_back(implies(encoder.holds(guard, live, variant), encoder.holds(guard, live, informed)));
        }
        parts.push_back(implies(fires, allOf(serves)));
    }
    return allOf(parts);
}

}  // namespace cac::smt
