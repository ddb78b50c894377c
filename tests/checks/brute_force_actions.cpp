#include <algorithm>
#include <set>

#include "model/resolution.hpp"
#include "model/scope.hpp"
#include "tests/checks/brute_force.hpp"

namespace cac::testing {
namespace {

using Situations = std::vector<Situation>;

bool mayDrift(const Policy& policy, const Values& earlier, const Values& later, bool pinned) {
    const auto isFixed = [&](const Fact& fact) {
        return fact.changes == Changes::Never || (fact.changes == Changes::WithVersion && pinned);
    };
    return std::ranges::all_of(policy.facts, [&](const auto& entry) {
        const Fact& fact = entry.second;
        if (earlier.at(entry.first) == later.at(entry.first)) return true;
        if (isFixed(fact)) return false;
        if (!fact.frozenWhen || !model::isTrue(*fact.frozenWhen->root, {earlier})) return true;
        return std::ranges::any_of(policy.facts, [&](const auto& read) {
            return model::reads(*fact.frozenWhen->root, Op::Fact, read.first) && !isFixed(read.second);
        });
    });
}

bool driftsToUnsafe(const Policy& policy, const Situation& admitted, const std::vector<Values>& worlds) {
    const auto in = [&](const Values& world) {
        return model::Bindings{world, admitted.bindings.params, admitted.bindings.principal};
    };
    const bool pinned = std::ranges::any_of(admitted.required, &Obligation::exactVersion);
    return admitted.decided && !admitted.unguarded && std::ranges::any_of(worlds, [&](const Values& dispatch) {
               if (!mayDrift(policy, admitted.bindings.facts, dispatch, pinned) ||
                   model::isTrue(*admitted.action->safeWhen.value().root, in(dispatch)))
                   return false;
               return std::ranges::all_of(admitted.required, [&](const Obligation* one) {
                   return guardsHold(*one, admitted.bindings) && guardsHold(*one, in(dispatch)) &&
                          std::ranges::any_of(worlds, [&](const Values& seen) {
                              return mayDrift(policy, seen, dispatch, one->exactVersion) &&
                                     model::isTrue(*one->predicate.root, in(seen));
                          });
               });
           });
}

bool hasUncoveredVariant(const Policy& policy, const Situation& situation, const Envelope& envelope) {
    Names manifest;
    for (const Obligation* one : situation.required) manifest.push_back(one->id);
    const Values& certified = situation.bindings.params;
    return model::isTrue(*envelope.where.root, situation.bindings) &&
           std::ranges::any_of(paramsOf(*situation.action), [&](const Values& params) {
               const model::Bindings variant{situation.bindings.facts, params, situation.bindings.principal};
               const bool varies =
                   params != certified && std::ranges::all_of(params, [&](const auto& param) {
                       return param.second == certified.at(param.first) || model::among(param.first, envelope.vary);
                   });
               return varies && model::isTrue(*envelope.where.root, variant) &&
                      !(model::isTrue(*situation.action->compliance.root, variant) &&
                        model::isCovered(policy, *situation.action, certified, manifest, variant));
           });
}

class Losses {
public:
    explicit Losses(const Policy& policy) : policy_(&policy) {}

    bool between(const std::vector<const Obligation*>& lower, const std::vector<const Obligation*>& higher,
                 const Values& params) {
        return std::ranges::any_of(lower, [&](const Obligation* lost) {
            return lost->required && std::ranges::count(higher, lost) == 0 &&
                   std::ranges::none_of(higher, [&](const Obligation* other) {
                       const auto [entry, isNew] = known_.try_emplace({other, lost, params});
                       if (isNew) entry->second = other->required && isAtLeastAsStrong(*policy_, *other, *lost, params);
                       return entry->second;
                   });
        });
    }

private:
    const Policy* policy_;
    std::map<std::tuple<const Obligation*, const Obligation*, Values>, bool> known_;
};

// The random policies vary severity alone.
bool breaksMonotonicity(const Policy& policy, const Situation& situation, Losses& losses) {
    const RiskScale& scale = policy.riskScales[0];
    for (Level low = 0; low < scale.levels.size(); ++low) {
        for (Level high = 0; high < scale.levels.size(); ++high) {
            if (low == high || !model::precedes(scale, low, high)) continue;
            const auto lower = model::obligationsOf(policy, *situation.action, {low}, situation.bindings);
            const auto higher = model::obligationsOf(policy, *situation.action, {high}, situation.bindings);
            if (lower && higher && losses.between(*lower, *higher, situation.bindings.params)) return true;
        }
    }
    return false;
}

bool hasInversion(const Policy& policy, const Situations& situations, Losses& losses) {
    std::set<std::pair<Level, std::vector<const Obligation*>>> kinds;
    for (const Situation& situation : situations) kinds.emplace(situation.risk[0], situation.required);
    return std::ranges::any_of(situations, [&](const Situation& higher) {
        return higher.decided && std::ranges::any_of(kinds, [&](const auto& lower) {
                   return model::precedes(policy.riskScales[0], lower.first, higher.risk[0]) &&
                          !model::precedes(policy.riskScales[0], higher.risk[0], lower.first) &&
                          losses.between(lower.second, higher.required, higher.bindings.params);
               });
    });
}

}  // namespace

void judgeAction(const Policy& policy, const Action& action, Verdicts& verdicts) {
    const Situations situations = situationsOf(policy, action);
    const std::vector<Values> worlds = worldsOf(policy);
    const auto some = [&](const auto& test) { return std::ranges::any_of(situations, test); };
    const auto judge = [&](const std::string& check, bool applies, const auto& isRefuted,
                           const char* severity = "error") {
        std::string& verdict = verdicts[check + " " + action.name] = "skipped";
        if (applies) verdict = isRefuted() ? severity : "proved";
        return verdict == "proved";
    };
    const auto somewhere = [&](const auto& test) { return [&some, test] { return some(test); }; };
    const bool admissible = some(&Situation::admissible);
    const bool guarded = judge("unguarded-action", true, somewhere(&Situation::unguarded));
    judge("blocked-action", admissible || guarded, [&] { return !admissible; });
    const bool adequate =
        judge("adequacy", admissible && action.safeWhen, somewhere([&](const Situation& one) {
                  return one.admissible && !model::isTrue(*action.safeWhen.value().root, one.bindings);
              }));
    judge("guard-sufficiency", adequate,
          somewhere([&](const Situation& one) { return driftsToUnsafe(policy, one, worlds); }));
    judge("envelope", !action.envelopes.empty(), somewhere([&](const Situation& one) {
              return hasUncoveredVariant(policy, one, action.envelopes.begin()->second);
          }));
    Losses losses(policy);
    const bool monotone = judge(
        "monotonicity", true, somewhere([&](const Situation& one) { return breaksMonotonicity(policy, one, losses); }));
    judge("risk-inversion", monotone, [&] { return hasInversion(policy, situations, losses); }, "warning");
}

}  // namespace cac::testing
